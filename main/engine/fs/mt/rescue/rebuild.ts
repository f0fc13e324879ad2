/* Builds a zero block for the surviving files, and directories for the files that have lost theirs. */

import type { ScanHit } from '../../../../../shared/model';
import type { Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import type { Patch, RepairOverlay } from '../../api/rescue';
import { encodeInode, uniqueName, type Inode } from '../inode';
import { BLOCK, DirectoryBlock, ENTRIES, MAGIC, NAME_BYTES, NONE, padded, WORD, ZeroBlock } from '../records';
import { findSurvivingVolume, ownerOfTable, type SurvivingVolume } from './surviving-inodes';

type Entry = Pick<Inode, 'block' | 'name'>;

class Rebuild {
  private readonly changed = new Map<number, Buffer>();
  private readonly entries = new Map<number, Entry>();
  /** The table of each directory, by its inode. */
  private readonly tables = new Map<number, number>();
  private readonly free: SurvivingVolume['free'];

  constructor(private readonly remains: SurvivingVolume) {
    this.free = remains.free.map((run) => ({ ...run }));
    for (const { inode } of remains.files) this.entries.set(inode.block, inode);
  }

  patches(): Patch[] {
    this.dropWiped();
    this.repairDirectories();
    const root = this.gather(this.unlisted());
    this.adopt(0, root);
    const last = this.free.at(-1);
    if (last && last.next !== NONE) this.edit(last.last).writeInt32LE(NONE);
    const head = { magic1: MAGIC.first, magic2: MAGIC.second, block_size: BLOCK, block_cnt: this.remains.blocks.count };
    const file = padded(root, ENTRIES);
    this.changed.set(0, ZeroBlock.encode({ ...head, free_list_head: this.free[0]?.first ?? NONE, file }));
    return [...this.changed].sort(([a], [b]) => a - b).map(([block, bytes]) => ({ offset: block * BLOCK, bytes }));
  }

  /**
   * Zeros that continue from the zero block were wiped along with it, and must not be mistaken for a file's content.
   */
  private dropWiped(): void {
    const { blocks, files } = this.remains;
    let end = 0;
    while (end < blocks.count && blocks.read(end).every((byte) => byte === 0)) end++;
    for (const { inode, pointers } of files) {
      for (const { block, at } of inode.directory ? [] : pointers) {
        if (block < end) this.edit(Math.floor(at / BLOCK)).writeInt32LE(NONE, at % BLOCK);
      }
    }
  }

  /** Rebuilds directories that lost their inode (and so their name) or their directory block (and so their entries). */
  private repairDirectories(): void {
    const { blocks, files, tables, taken } = this.remains;
    for (const { inode, pointers } of files) {
      const table = inode.directory ? pointers[0]?.block : undefined;
      if (table === undefined) continue;
      if (ownerOfTable(blocks, table) === inode.block) this.tables.set(inode.block, table);
      else if (this.holders(table) === 1) this.makeTable(inode.block, table, []);
    }
    for (const [block, table] of tables) {
      if (blocks.has(block) && !taken.has(block) && !this.isFree(block)) this.makeInode(block, table);
    }
    for (const [dot, table] of this.tables) {
      const slots = this.slotsOf(table);
      const kept = slots.map((block) => (this.entries.has(block) ? block : NONE));
      if (kept.some((block, slot) => block !== slots[slot])) DirectoryBlock.write(this.edit(table), 0, { file: kept });
      this.adopt(
        dot,
        kept.filter((block) => block !== NONE),
      );
    }
  }

  private unlisted(): number[] {
    const listed = new Set([...this.tables.values()].flatMap((table) => this.slotsOf(table)));
    // The marker is recognised only in the root, so it goes first.
    const markers = this.remains.files.filter(({ inode }) => inode.marker).map(({ inode }) => inode.block);
    return [...new Set([...markers, ...this.entries.keys()])].filter((block) => !listed.has(block));
  }

  /**
   * Moves the files that do not fit in the root into new directories. If there is no room for those, the files stay
   * orphans.
   */
  private gather(loose: number[]): number[] {
    const spare = this.spareBlocks();
    const folders: number[] = [];
    while (loose.length + folders.length > ENTRIES && loose.length > 1) {
      const [block, table] = [spare.next().value, spare.next().value];
      if (block === undefined || table === undefined) break;
      const members = loose.splice(Math.max(1, loose.length - ENTRIES));
      this.makeTable(block, table, members);
      this.makeInode(block, table);
      this.adopt(block, members);
      folders.push(block);
    }
    return [...loose.slice(0, 1), ...folders, ...loose.slice(1)].slice(0, ENTRIES);
  }

  /**
   * Yields blocks to allocate: first blank blocks that nothing holds, and then the end of the free list, which was in
   * use longest ago.
   */
  private *spareBlocks(): Generator<number, undefined> {
    const { blocks, taken } = this.remains;
    for (let block = 1; block < blocks.count && blocks.read(block).every((byte) => byte === 0); block++) {
      if (!taken.has(block) && !this.changed.has(block) && !this.isFree(block)) yield block;
    }
    for (let run = this.free.at(-1); run; run = this.free.at(-1)) {
      run.next = run.last--;
      if (run.last < run.first) this.free.pop();
      yield run.next;
    }
    return undefined;
  }

  /** Makes the members' names unique, and points the `..` of those that are directories to their new parent. */
  private adopt(parent: number, members: readonly number[]): void {
    const names = new Set<string>();
    for (const block of members) {
      const entry = this.entries.get(block)!;
      const name = uniqueName(entry, (each) => names.has(each.toString('latin1')));
      names.add(name.toString('latin1'));
      if (!name.equals(entry.name))
        this.edit(block)
          .fill(0, WORD, WORD + NAME_BYTES + 1)
          .set(name, WORD);
      const table = this.tables.get(block);
      if (table === undefined || DirectoryBlock.read(this.read(table)).dotdot === parent) continue;
      DirectoryBlock.write(this.edit(table), 0, { dotdot: parent });
    }
  }

  private makeInode(block: number, table: number): void {
    const entry = { block, name: Buffer.from(`folder-${block}`) };
    const layout = { ...entry, size: BLOCK, directory: true, indirect: false, data: [table], indexes: [] };
    this.changed.set(block, encodeInode(layout));
    this.entries.set(block, entry);
    this.tables.set(block, table);
  }

  private makeTable(dot: number, table: number, members: readonly number[]): void {
    const head = { magic1: MAGIC.first, magic2: MAGIC.directory, block_size: BLOCK, dot, dotdot: 0 };
    this.changed.set(table, DirectoryBlock.encode({ ...head, file: padded(members, ENTRIES) }));
    this.tables.set(dot, table);
  }

  private holders(block: number): number {
    const holds = ({ inode, pointers }: SurvivingVolume['files'][number]): boolean =>
      [inode, ...pointers].some((each) => each.block === block);
    return this.remains.files.filter(holds).length;
  }

  private isFree(block: number): boolean {
    return this.free.some(({ first, last }) => block >= first && block <= last);
  }

  private slotsOf(table: number): number[] {
    return DirectoryBlock.read(this.read(table)).file;
  }

  private read(block: number): Buffer {
    return this.changed.get(block) ?? this.remains.blocks.read(block);
  }

  private edit(block: number): Buffer {
    if (!this.changed.has(block)) this.changed.set(block, Buffer.from(this.remains.blocks.read(block)));
    return this.changed.get(block)!;
  }
}

export function rebuild(source: Source, hits: readonly ScanHit[], progress: Progress): RepairOverlay | undefined {
  const remains = findSurvivingVolume(source, hits, progress);
  if (!remains || remains.files.some(({ inode }) => inode.marker?.understood === false)) return undefined;
  return { from: 'its inodes', patches: new Rebuild(remains).patches() };
}
