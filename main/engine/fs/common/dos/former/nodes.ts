/* The files and folders of a former FAT or exFAT volume. */

import type { Link, Property, Stat } from '../../../../../../shared/model';
import { baseName, ORPHANS } from '../../../../../../shared/paths';
import { formatCount, plural } from '../../../../../../shared/text';
import type { Extent } from '../../../api/extent';
import { safeName } from '../../../api/names';
import type { FileNode } from '../../../api/node';
import type { Chain } from '../chain';
import { SLOT_SIZE } from '../folder';
import { describeAttributes } from '../text';
import type { FolderTree, FormerContext, FormerFolder } from './folders';
import type { FormerEntry } from './format';
import type { LayoutSolver } from './layouts';

export interface NodeContext extends FormerContext {
  tree: FolderTree;
  layouts: LayoutSolver;
}

/** An entry's id is its offset, which is a multiple of 32. A folder with no entry has an odd id, or one of these. */
const IDS = { root: 2, orphans: 4 };

function entryLinks(entry?: FormerEntry): Link[] {
  return entry ? [{ offset: entry.offset, length: SLOT_SIZE, label: 'Directory entry' }] : [];
}

function entryDetails(entry?: FormerEntry): Property[] {
  return entry ? [{ label: 'Attributes', value: describeAttributes(entry.attributes) }] : [];
}

export class FormerFile implements FileNode {
  readonly type = 'file';
  readonly name: string;
  readonly id: number;
  private solved: { chain: Chain; others: Chain[]; doubt?: string } | undefined;

  /** `alternative` makes the node for a layout other than the likeliest. */
  constructor(
    private readonly context: NodeContext,
    private readonly entry: FormerEntry,
    alternative?: { chain: Chain; doubt?: string },
  ) {
    this.name = safeName(entry.name);
    this.id = entry.offset;
    this.solved = alternative && { ...alternative, others: [] };
  }

  get remnant(): NonNullable<FileNode['remnant']> {
    const { others, doubt } = this.layout;
    const alternatives = others.map((chain) => new FormerFile(this.context, this.entry, { chain, doubt }));
    return { named: true, layout: doubt ? 'assumed' : 'recorded', ...(others.length > 0 && { alternatives }) };
  }

  stat(): Stat {
    return { type: this.type, size: this.entry.size, ...this.entry.times() };
  }

  children(): FileNode[] {
    return [];
  }

  *extents(): Generator<Extent> {
    const { heap, source } = this.context;
    const { size, validSize } = this.entry;
    const { runs, fault } = this.layout.chain;
    let start = 0;
    for (const run of runs) {
      const { offset, length: room } = heap.rangeOf(run);
      const length = Math.min(room, size - start);
      const written = Math.max(0, Math.min(length, validSize - start));
      const there = Math.max(0, Math.min(written, source.size - offset));
      if (there > 0) yield { kind: 'data', start, length: there, offset };
      start += there;
      if (there < written) break;
      if (written < length) yield { kind: 'hole', start, length: length - written };
      start += length - written;
    }
    const reason = fault?.what ?? 'its clusters lie past the end of the image';
    if (start < size) yield { kind: 'unreadable', start, length: size - start, reason };
  }

  doubt(): string | undefined {
    return this.layout.doubt;
  }

  details(): Property[] {
    const { chain, doubt } = this.layout;
    if (chain.clusters === 0) return entryDetails(this.entry);
    return [
      ...entryDetails(this.entry),
      { label: 'First cluster', value: formatCount(this.entry.first) },
      { label: 'Clusters', value: `${formatCount(chain.clusters)} in ${plural(chain.runs.length, 'run')}` },
      { label: 'Layout', value: doubt ? 'assumed' : 'recorded' },
    ];
  }

  definitions(): Link[] {
    return entryLinks(this.entry);
  }

  private get layout(): NonNullable<FormerFile['solved']> {
    if (this.solved) return this.solved;
    const { chains, doubt } = this.context.layouts.layoutsOf(this.entry);
    return (this.solved = { chain: chains[0]!, others: chains.slice(1), doubt });
  }
}

export class FormerFolderNode implements FileNode {
  readonly type = 'dir';
  readonly remnant: NonNullable<FileNode['remnant']>;

  /** `parts` hold its entries. `adopted` are further folders that it lists, for which it has no entry. */
  private constructor(
    private readonly context: NodeContext,
    readonly name: string,
    readonly id: number,
    private readonly parts: readonly FormerFolder[],
    private readonly entry?: FormerEntry,
    private readonly adopted: readonly FormerFolderNode[] = [],
  ) {
    this.remnant = { named: entry !== undefined, layout: 'recorded' };
  }

  static root(context: NodeContext): FormerFolderNode {
    const { roots, orphans } = context.tree;
    const nodes = orphans.map(
      (each) => new FormerFolderNode(context, `folder-${each.first}`, each.first * 2 + 1, [each]),
    );
    const holder = new FormerFolderNode(context, baseName(ORPHANS), IDS.orphans, [], undefined, nodes);
    return new FormerFolderNode(context, '', IDS.root, roots, undefined, nodes.length > 0 ? [holder] : []);
  }

  stat(): Stat {
    const size = this.parts.flatMap(({ ranges }) => ranges).reduce((sum, { length }) => sum + length, 0);
    return { type: this.type, size, ...this.entry?.times() };
  }

  *children(): Generator<FileNode> {
    for (const { node, deleted } of this.listing()) if (!deleted) yield node;
  }

  /** Everything that the folder lists, with what had been deleted before the volume was lost. */
  *listing(): Generator<{ node: FormerFile | FormerFolderNode; deleted: boolean }> {
    const { context } = this;
    for (const part of this.parts) {
      for (const entry of context.tree.entries(part)) {
        const folder = context.tree.folderOf(entry);
        const node =
          entry.type === 'file'
            ? new FormerFile(context, entry)
            : new FormerFolderNode(context, safeName(entry.name), entry.offset, folder ? [folder] : [], entry);
        yield { node, deleted: entry.deleted };
      }
    }
    for (const node of this.adopted) yield { node, deleted: false };
  }

  *extents(): Generator<Extent> {
    let start = 0;
    for (const range of this.parts.flatMap(({ ranges }) => ranges)) {
      yield { kind: 'data', start, ...range };
      start += range.length;
    }
  }

  details(): Property[] {
    const isGone = this.entry && this.parts.length === 0;
    return [...entryDetails(this.entry), ...(isGone ? [{ label: 'Entries', value: 'none survive' }] : [])];
  }

  definitions(): Link[] {
    return entryLinks(this.entry);
  }
}
