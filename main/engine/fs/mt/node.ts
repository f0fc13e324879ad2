import type { ByteRange, FileType, Link, Property, Stat, StructurePath } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { damage, note } from '../../core/errors';
import { overlaps } from '../../core/ranges';
import type { Extent } from '../api/extent';
import type { FileNode, Overhead } from '../api/node';
import { contestProblems } from './check';
import { hasValidSize, nameOf } from './inode';
import { linkTo, pathOf, rangeOf, type MtMount } from './mounted';
import { BLOCK, WORD } from './records';
import { ROOT, tableOf, type NamedInode } from './tree';

/** A file or directory. Without an entry it is the root. */
export class MtNode implements FileNode {
  readonly name: string;
  readonly type: FileType;
  readonly id: number;
  readonly hidden: boolean;

  constructor(
    private readonly mounted: MtMount,
    private readonly entry?: NamedInode,
  ) {
    this.name = entry ? nameOf(entry.inode) : '';
    this.type = !entry || entry.inode.directory ? 'dir' : 'file';
    this.id = entry?.inode.block ?? 0;
    this.hidden = entry?.inode.marker !== undefined;
  }

  stat(): Stat {
    const inode = this.entry?.inode;
    if (!inode || inode.directory) return { type: 'dir', size: BLOCK };
    return { type: 'file', size: hasValidSize(inode) ? inode.size : this.mounted.tree.map(inode).data.length * BLOCK };
  }

  *children(): Generator<FileNode> {
    if (this.type !== 'dir') return;
    const { tree, report } = this.mounted;
    for (const listing of tree.list(this.entry ?? ROOT)) {
      if (listing.problem) report(listing.problem);
      if (listing.inode) yield new MtNode(this.mounted, listing);
    }
  }

  *extents(): Generator<Extent> {
    if (!this.entry) return;
    const { tree, report } = this.mounted;
    const { inode } = this.entry;
    this.reportDoubts(this.entry);
    if (!inode.directory && !hasValidSize(inode)) {
      const what = `its size, ${inode.size}, is impossible, so the blocks that it points to are read whole`;
      report(damage(what, this.entry.path, inode.block * BLOCK));
    }
    const { data } = tree.map(inode);
    const bad = data.find((pointer) => pointer && !tree.blocks.has(pointer.block));
    if (bad) report(damage(`${bad.field} is ${tree.blocks.fault(bad.block)}`, this.entry.path, bad.at));
    for (const [index, pointer] of data.entries()) {
      const run = { start: index * BLOCK, length: BLOCK };
      if (pointer && tree.blocks.has(pointer.block)) yield { ...run, kind: 'data', offset: pointer.block * BLOCK };
      else {
        const reason = pointer
          ? `${pointer.field} is ${tree.blocks.fault(pointer.block)}`
          : 'an indirect block is missing';
        yield { ...run, kind: 'unreadable', reason };
      }
    }
  }

  details(): Property[] {
    if (!this.entry) return [];
    const { inode, slot } = this.entry;
    const { data, indexes } = this.mounted.tree.map(inode);
    return [
      { label: 'Inode', value: `block ${inode.block}` },
      { label: 'Directory slot', value: String(slot) },
      { label: 'Data blocks', value: formatCount(data.length) },
      ...(indexes.length > 0 ? [{ label: 'Indirect blocks', value: String(indexes.length) }] : []),
    ];
  }

  definitions(): Link[] {
    if (!this.entry) return [linkTo(0, 'Zero block')];
    const { inode, at, slot, folder } = this.entry;
    const entry = { offset: at, length: WORD, label: `Directory slot ${slot}`, structure: pathOf(tableOf(folder)) };
    return [linkTo(inode.block, `Inode ${inode.block}`), entry];
  }

  *overhead(): Generator<Overhead> {
    if (!this.entry) return;
    const { tree } = this.mounted;
    const { data, indexes } = tree.map(this.entry.inode);
    yield { ...linkTo(this.id, 'Inode'), kind: 'file-metadata' };
    for (const { block } of indexes) {
      if (tree.blocks.has(block)) yield { ...linkTo(block, 'Indirect block'), kind: 'file-metadata' };
    }
    const [last, spare] = [data.at(-1), data.length * BLOCK - this.stat().size];
    if (last && spare > 0 && tree.blocks.has(last.block)) {
      yield { offset: (last.block + 1) * BLOCK - spare, length: spare, label: 'Slack', kind: 'slack' };
    }
  }

  records(range: ByteRange): StructurePath[] {
    if (!this.entry) return [];
    const { tree } = this.mounted;
    const { inode } = this.entry;
    const inner = inode.directory ? [tableOf(this.entry)] : tree.map(inode).indexes.map(({ block }) => block);
    return [inode.block, ...inner]
      .filter((block) => tree.blocks.has(block) && overlaps(rangeOf(block), range))
      .map(pathOf);
  }

  /**
   * Reports blocks that are also free or another file's, which may not hold this file's bytes, and blocks past its
   * size, which may.
   */
  private reportDoubts({ inode, path }: NamedInode): void {
    const { report } = this.mounted;
    const accounting = this.mounted.accountingFor(inode);
    const file = accounting?.fileAt(this.id);
    if (!accounting || !file) return;
    for (const problem of contestProblems(accounting, file)) report(problem);
    const leftOver = file.map.stale.find(({ block }) => accounting.classOf(block) === 'lost');
    if (!leftOver) return;
    const what = `${leftOver.field} names a block past its size that is not free, so the file may be cut short`;
    report(note(what, path, leftOver.at));
  }
}
