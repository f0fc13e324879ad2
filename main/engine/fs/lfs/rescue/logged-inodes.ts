import { quietly } from '../../../core/quietly';
import { readBytes, type Source } from '../../../core/source';
import type { Past } from '../history/log-archive';
import { parseJournal, type JournalLine } from '../journal';
import { BLOCK, IFILE_INODE, INODE_SIZE } from '../layout';
import { hasFlag, inodeAddresses, type Partial } from '../partial';
import { Inode, KIND_NAMES } from '../records';

/* What partial segments tell of files without any ifile. */

/** The operations that give a number to a new file. */
export const BIRTHS = ['create', 'mkdir', 'mknod', 'symlink'];

export interface LoggedInode {
  inode: Inode;
  /** In bytes. */
  address: number;
  partial: Partial;
}

export function serialOf({ extension }: Partial): number {
  return extension.x_serial;
}

/** Without phantoms. Serials are used again after a crash, and then the time decides. */
export function oldestFirst(partials: Partial[]): Partial[] {
  const time = ({ summary, extension }: Partial): number => summary.create_time * 1000 + extension.x_milliseconds;
  return partials
    .filter((partial) => !hasFlag(partial, 'phantom'))
    .sort((a, b) => serialOf(a) - serialOf(b) || time(a) - time(b));
}

/** All but the ifile's. They are not yet known to match the checksum of their partial segment. */
export function* inodesIn(source: Source, partial: Partial): Generator<LoggedInode> {
  const { inodes_block, inodes_count } = partial.summary;
  const bytes = quietly(() => readBytes(source, inodes_block * BLOCK, inodes_count * INODE_SIZE));
  if (!bytes) return;
  for (const [index, address] of inodeAddresses(partial).entries()) {
    const inode = Inode.read(bytes, index * INODE_SIZE);
    if (inode.i_ino > IFILE_INODE && KIND_NAMES[inode.i_mode >> 12]) yield { inode, address, partial };
  }
}

/** The lines of the intact ones among `log`, each with the serial at which its journal starts. */
export function journalOf(past: Past, log: readonly Partial[]): (JournalLine & { serial: number })[] {
  const runs: { serial: number; last: Partial; parts: Buffer[] }[] = [];
  for (const partial of log) {
    const { extension } = partial;
    const part = quietly(() => past.journal(partial));
    if (!part?.length) continue;
    const run = runs.at(-1);
    if (run?.last.extension.x_checksum === extension.x_previous && !hasFlag(run.last, 'commit')) {
      run.parts.push(part);
      run.last = partial;
    } else runs.push({ serial: serialOf(partial), last: partial, parts: [part] });
  }
  const lines: (JournalLine & { serial: number })[] = [];
  for (const { serial, parts } of runs) {
    quietly(() => {
      for (const line of parseJournal(Buffer.concat(parts))) lines.push({ ...line, serial });
    });
  }
  return lines;
}
