import type { ByteRange, Link, Problem, Property, Stat, StructurePath } from '../../../../../shared/model';
import { joinPath } from '../../../../../shared/paths';
import { formatCount, plural } from '../../../../../shared/text';
import { problemOf } from '../../../core/errors';
import type { Extent } from '../../api/extent';
import { safeName } from '../../api/names';
import type { FileNode, Overhead } from '../../api/node';
import type { Chain } from './chain';
import { Folder, type Slot } from './folder';
import type { ClusterStore, Holding } from './store';

export const KEYS = { root: 'root', entries: 'entries', chain: 'chain' } as const;

/** Where a node's name and defining entry are. The root has none. */
export interface Origin {
  parent: ClusterNode;
  name: string;
  type: 'file' | 'dir';
  slot: Slot;
}

/** What the files and folders of FAT and exFAT have in common: clusters, and a slot in their parent. */
export abstract class ClusterNode implements FileNode {
  readonly name: string;
  readonly type: 'file' | 'dir';
  readonly id: number;
  readonly path: string;
  /** Why its clusters cannot be taken for its content, if so. */
  protected obstacle: string | undefined;
  private resolved: Chain | undefined;
  private deleted = false;

  constructor(
    readonly store: ClusterStore,
    readonly holding: Holding,
    private readonly origin?: Origin,
  ) {
    this.name = origin ? safeName(origin.name) : '';
    this.type = origin?.type ?? 'dir';
    this.path = origin ? joinPath(origin.parent.path, this.name) : '/';
    // A folder goes by its first cluster, so that a walk sees a cycle. Entries lie at even offsets, so this is odd.
    const byCluster = this.type === 'dir' && store.heap.has(holding.first);
    this.id = byCluster ? holding.first * 2 + 1 : holding.entry;
  }

  abstract stat(): Stat;
  abstract children(): Iterable<FileNode>;
  abstract details(): Property[];
  abstract definitions(): Link[];

  /** Makes it a deleted file or folder, whose clusters are `chain` and whose faults are no damage to the volume. */
  deletedAt(chain: Chain): this {
    this.resolved = chain;
    this.deleted = true;
    return this;
  }

  get isDeleted(): boolean {
    return this.deleted;
  }

  get chain(): Chain {
    return (this.resolved ??= this.store.chain(this.holding));
  }

  get folder(): Folder {
    return this.deleted ? new Folder(this.store.content(this.holding, this.chain)) : this.store.folder(this.holding);
  }

  get size(): number {
    return this.holding.size ?? this.holding.fixed?.length ?? this.chain.clusters * this.store.heap.clusterSize;
  }

  /** What `parse` makes of a folder's slots. Those that cannot be read are passed over, and reported if it is live. */
  entries<T>(parse: (slots: Iterable<Slot>) => Iterable<T>): Iterable<T> {
    return this.folder.parsed(parse, (error) => this.deleted || this.store.report(problemOf(error, this.path)));
  }

  /** Its own node in the structure tree. */
  get structure(): StructurePath {
    const keys: string[] = [];
    for (let step = this.origin; step; step = step.parent.origin) keys.push(String(step.slot.index), KEYS.entries);
    return [KEYS.root, ...keys.reverse()];
  }

  /** The node of one of its slots. */
  slotStructure(index: number): StructurePath {
    return [...this.structure, KEYS.entries, String(index)];
  }

  slotLink({ index, offset, length }: Slot, label: string): Link {
    // The structure tree does not go into deleted folders.
    if (this.deleted) return { offset, length, label };
    return { offset, length, label, structure: this.slotStructure(index) };
  }

  /** Where the pointer to its first cluster leads. */
  contentLink(): Link | undefined {
    const link = this.store.heap.link(this.holding.first);
    return link && this.type === 'dir' ? { ...link, structure: [...this.structure, KEYS.entries] } : link;
  }

  *extents(): Generator<Extent> {
    if (!this.deleted) this.audit();
    if (this.obstacle) return yield { kind: 'unreadable', start: 0, length: this.size, reason: this.obstacle };
    let start = 0;
    for (const range of this.store.content(this.holding, this.chain).ranges) {
      yield* this.extentsIn(range, start);
      start += range.length;
    }
    const { fault } = this.chain;
    if (fault && start < this.size) yield { kind: 'unreadable', start, length: this.size - start, reason: fault.what };
  }

  *overhead(): Generator<Overhead> {
    if (this.obstacle) {
      for (const run of this.chain.runs) {
        yield { ...this.store.heap.rangeOf(run), kind: 'file-metadata', label: 'Undecoded data' };
      }
      return;
    }
    const last = this.chain.runs.at(-1);
    const length = this.chain.clusters * this.store.heap.clusterSize - this.size;
    if (!last || length <= 0) return;
    const offset = this.store.heap.offsetOf(last.first + last.count) - length;
    yield { kind: 'slack', label: 'Slack after the end of the file', offset, length };
  }

  *records(range: ByteRange): Generator<StructurePath> {
    if (this.type !== 'dir' || this.deleted) return;
    for (const index of this.folder.slotsOver(range)) yield this.slotStructure(index);
  }

  /** How much of it was ever written. The rest reads as zeros. */
  protected get validSize(): number {
    return this.size;
  }

  /** Reports what is wrong with its chain. */
  audit(): void {
    for (const problem of this.problems()) this.store.report(problem);
  }

  doubt(): string | undefined {
    if (this.deleted) return undefined;
    const [problem] = this.problems();
    return problem?.what;
  }

  protected problems(): Iterable<Problem> {
    return this.store.problemsOf(this.holding, this.chain, this.path);
  }

  protected chainDetails(): Property[] {
    const { clusters, runs } = this.chain;
    if (clusters === 0) return [];
    return [
      { label: 'First cluster', value: formatCount(runs[0]!.first) },
      { label: 'Clusters', value: `${formatCount(clusters)} in ${plural(runs.length, 'run')}` },
    ];
  }

  protected chainLinks(): Link[] {
    const { first, size, contiguous } = this.holding;
    if (this.deleted || size === 0 || contiguous || !this.store.heap.has(first)) return [];
    const range = this.store.layout.active.entryRange(first);
    return [{ ...range, label: 'Cluster chain', structure: [...this.structure, KEYS.chain] }];
  }

  private *extentsIn({ offset, length }: ByteRange, start: number): Generator<Extent> {
    const written = Math.max(0, Math.min(length, this.validSize - start));
    const there = Math.max(0, Math.min(written, this.store.source.size - offset));
    if (there > 0) yield { kind: 'data', start, length: there, offset };
    if (there < written) {
      const reason = 'its clusters lie past the end of the image';
      yield { kind: 'unreadable', start: start + there, length: written - there, reason };
    }
    if (written < length) {
      yield { kind: 'hole', start: start + written, length: length - written, offset: offset + written };
    }
  }
}
