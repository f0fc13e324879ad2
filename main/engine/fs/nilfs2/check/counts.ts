import { formatCount, plural } from '../../../../../shared/text';
import { attempt, damage, DamageError, note } from '../../../core/errors';
import type { FileNode } from '../../api/node';
import type { StoredRecord } from '../device';
import type { FileSystem, Tree } from '../filesystem';
import { CHECKPOINT, CpfileHeader, Inode, SufileHeader, USAGE } from '../records';
import type { GroupedTable, Table } from '../tables';

/** The entries of the blocks that a table has. */
function* indexesOf(table: Table | GroupedTable): Generator<number> {
  for (const mapping of table.map.mappings()) {
    if ('error' in mapping) throw mapping.error;
    yield* table.indexesIn(mapping.key);
  }
}

function headerOf(table: Table): StoredRecord {
  const block = table.map.block(0);
  if (block) return block;
  throw new DamageError('it has no header');
}

type Count = [noun: string, stated: number, found: number];

function segmentCounts(fs: FileSystem, header: Buffer): Count[] {
  const { s_nsegments } = fs.device.sb;
  let [clean, dirty] = [s_nsegments, 0];
  for (const segment of indexesOf(fs.sufile)) {
    const flags = segment < s_nsegments ? fs.usage(segment).su_flags : 0;
    if (flags & (USAGE.dirty | USAGE.error)) clean--;
    if (flags & USAGE.dirty) dirty++;
  }
  const { sh_ncleansegs, sh_ndirtysegs } = SufileHeader.read(header);
  return [
    ['clean segment', sh_ncleansegs, clean],
    ['dirty segment', sh_ndirtysegs, dirty],
  ];
}

function checkpointCounts(fs: FileSystem, header: Buffer): Count[] {
  const all = fs.checkpoints();
  const { ch_ncheckpoints, ch_nsnapshots } = CpfileHeader.read(header);
  return [
    ['checkpoint', ch_ncheckpoints, all.length],
    ['snapshot', ch_nsnapshots, all.filter(({ cp_flags }) => cp_flags & CHECKPOINT.snapshot).length],
  ];
}

/** Compares the headers of the sufile and the cpfile with their entries. */
export function checkHeaders(fs: FileSystem): void {
  const tables = [
    ['the sufile', fs.sufile, segmentCounts],
    ['the cpfile', fs.cpfile, checkpointCounts],
  ] as const;
  for (const [where, table, countsOf] of tables) {
    attempt(fs.report, where, () => {
      const { bytes, offset } = headerOf(table);
      for (const [noun, stated, found] of countsOf(fs, bytes)) {
        if (stated === found) continue;
        fs.report(damage(`it counts ${plural(stated, noun)}, but has ${formatCount(found)}`, where, offset));
      }
    });
  }
}

/** The links that the folders of a tree give to each inode. */
export class Links {
  private readonly counts = new Map<number, number>();

  constructor(private readonly tree: Tree) {}

  /** A folder has a link from its own `.`, and gives one to its parent. The root is its own parent. */
  add({ id, type }: FileNode, folder?: number): void {
    for (const ino of type === 'dir' ? [id, id, ...(folder === undefined ? [] : [folder])] : [id]) {
      this.counts.set(ino, (this.counts.get(ino) ?? 0) + 1);
    }
  }

  /** Compares the counted links with the ifile. The result is meaningful only if every folder was read whole. */
  check(): void {
    const { ifile, fs } = this.tree;
    for (const ino of indexesOf(ifile)) {
      const found = this.counts.get(ino);
      const allocated = ifile.isAllocated(ino);
      if (found === undefined && (!allocated || ino < fs.device.sb.s_first_ino)) continue;
      const { bytes, offset } = ifile.entry(ino)!;
      const stated = Inode.fields.i_links_count.get(bytes);
      const where = `inode ${ino}`;
      if (!allocated) fs.report(damage('it has a name, but is marked as free', where, offset));
      else if (stated === 0) fs.report(note('it was deleted while open, and still holds its space', where, offset));
      else if (stated !== found) {
        fs.report(damage(`it counts ${plural(stated, 'link')}, but has ${formatCount(found ?? 0)}`, where, offset));
      }
    }
  }
}
