import { quietly } from '../../../core/quietly';
import { readBytes, type Source } from '../../../core/source';
import type { LogArchive } from '../history/log-archive';
import { parseJournal, type JournalLine } from '../journal';
import { BLOCK, IFILE_INODE, INODE_SIZE } from '../layout';
import { hasFlag, inodeAddresses, type PartialSegment } from '../partial';
import { Inode, KIND_NAMES } from '../records';

/* Reads inodes and journal lines straight from partial segments, without an ifile. */

/** The operations that give a number to a new file. */
export const CREATE_OPERATIONS = ['create', 'mkdir', 'mknod', 'symlink'];

export interface LoggedInode {
  inode: Inode;
  /** The inode's address, in bytes. */
  address: number;
  partial: PartialSegment;
}

export function serialOf({ extension }: PartialSegment): number {
  return extension.x_serial;
}

/** Sorts partial segments by age and drops phantoms. Serials are reused after a crash, so ties are broken by time. */
export function oldestFirst(partials: PartialSegment[]): PartialSegment[] {
  const time = ({ summary, extension }: PartialSegment): number =>
    summary.create_time * 1000 + extension.x_milliseconds;
  return partials
    .filter((partial) => !hasFlag(partial, 'phantom'))
    .sort((a, b) => serialOf(a) - serialOf(b) || time(a) - time(b));
}

/** Yields a partial segment's inodes, except the ifile's. They have not been verified against its checksum. */
export function* inodesIn(source: Source, partial: PartialSegment): Generator<LoggedInode> {
  const { inodes_block, inodes_count } = partial.summary;
  const bytes = quietly(() => readBytes(source, inodes_block * BLOCK, inodes_count * INODE_SIZE));
  if (!bytes) return;
  for (const [index, address] of inodeAddresses(partial).entries()) {
    const inode = Inode.read(bytes, index * INODE_SIZE);
    if (inode.i_ino > IFILE_INODE && KIND_NAMES[inode.i_mode >> 12]) yield { inode, address, partial };
  }
}

/**
 * Returns the journal lines of the intact partial segments in `log`, each with the serial at which its journal starts.
 */
export function journalOf(archive: LogArchive, log: readonly PartialSegment[]): (JournalLine & { serial: number })[] {
  const runs: { serial: number; last: PartialSegment; parts: Buffer[] }[] = [];
  for (const partial of log) {
    const { extension } = partial;
    const part = quietly(() => archive.journal(partial));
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
