import type { ByteRange, Link, Problem, Property, Stat, StructurePath } from '../../../../../shared/model';
import { baseName, joinPath } from '../../../../../shared/paths';
import { formatCount, plural } from '../../../../../shared/text';
import { problemOf } from '../../../core/errors';
import type { Extent } from '../../api/extent';
import { safeName } from '../../api/names';
import type { FileNode, Overhead } from '../../api/node';
import type { Chain } from './chain';
import { Folder, type DirectorySlot } from './folder';
import type { ClusterAllocation, ClusterStore } from './store';

export const KEYS = { root: 'root', entries: 'entries', chain: 'chain' } as const;

/** A node's parent, name and directory entry. The root has none. */
export interface NodeEntry {
  parent: ClusterNode;
  name: string;
  type: 'file' | 'dir';
  slot: DirectorySlot;
}

/** The base class for files and folders of FAT and exFAT. Each has clusters, and an entry in its parent. */
export abstract class ClusterNode implements FileNode {
  name: string;
  readonly type: 'file' | 'dir';
  readonly id: number;
  path: string;
  /** If set, the reason why the clusters cannot be read as the file's content. */
  protected unreadableReason: string | undefined;
  private resolved: Chain | undefined;
  private deleted = false;
  /** Whether the structure tree has no way to this node. */
  protected detached: boolean;

  constructor(
    readonly store: ClusterStore,
    readonly allocation: ClusterAllocation,
    private readonly origin?: NodeEntry,
  ) {
    this.name = origin ? safeName(origin.name) : '';
    this.detached = origin?.parent.detached ?? false;
    this.type = origin?.type ?? 'dir';
    this.path = origin ? joinPath(origin.parent.path, this.name) : '/';
    // A folder's id comes from its first cluster, so that a walk can detect a cycle. That id is odd, and so cannot
    // equal a file's id, which is the even offset of its entry.
    const byCluster = this.type === 'dir' && store.heap.has(allocation.first);
    this.id = byCluster ? allocation.first * 2 + 1 : allocation.entry;
  }

  abstract stat(): Stat;
  abstract children(): Iterable<FileNode>;
  abstract details(): Property[];
  abstract definitions(): Link[];

  /** Marks the node as deleted, with `chain` as its clusters. Its faults are then not reported as damage. */
  deletedAt(chain: Chain): this {
    this.resolved = chain;
    this.deleted = true;
    return this;
  }

  /** Gives a path to a node that no entry names. */
  detach(path: string): void {
    this.path = path;
    this.name = baseName(path);
    this.detached = true;
  }

  get isDeleted(): boolean {
    return this.deleted;
  }

  get chain(): Chain {
    return (this.resolved ??= this.store.chain(this.allocation));
  }

  get folder(): Folder {
    return this.deleted
      ? new Folder(this.store.content(this.allocation, this.chain))
      : this.store.folder(this.allocation);
  }

  get size(): number {
    return this.allocation.size ?? this.allocation.fixed?.length ?? this.chain.clusters * this.store.heap.clusterSize;
  }

  /**
   * Runs `parse` over a folder's slots. Unreadable slots are skipped, and are reported unless the folder is deleted.
   */
  entries<T>(parse: (slots: Iterable<DirectorySlot>) => Iterable<T>): Iterable<T> {
    return this.folder.parsed(parse, (error) => this.deleted || this.store.report(problemOf(error, this.path)));
  }

  /** The path of this node in the structure tree. */
  get structure(): StructurePath {
    const keys: string[] = [];
    for (let step = this.origin; step; step = step.parent.origin) keys.push(String(step.slot.index), KEYS.entries);
    return [KEYS.root, ...keys.reverse()];
  }

  /** The path of one of this folder's slots in the structure tree. */
  slotStructure(index: number): StructurePath {
    return [...this.structure, KEYS.entries, String(index)];
  }

  slotLink({ index, offset, length }: DirectorySlot, label: string): Link {
    // The structure tree does not go into deleted or unreachable folders.
    if (this.deleted || this.detached) return { offset, length, label };
    return { offset, length, label, structure: this.slotStructure(index) };
  }

  /** Returns a link to the node's first cluster. */
  contentLink(): Link | undefined {
    const link = this.store.heap.link(this.allocation.first);
    return link && this.type === 'dir' ? { ...link, structure: [...this.structure, KEYS.entries] } : link;
  }

  *extents(): Generator<Extent> {
    if (!this.deleted) this.reportProblems();
    if (this.unreadableReason)
      return yield { kind: 'unreadable', start: 0, length: this.size, reason: this.unreadableReason };
    let start = 0;
    for (const range of this.store.content(this.allocation, this.chain).ranges) {
      yield* this.extentsIn(range, start);
      start += range.length;
    }
    const { fault } = this.chain;
    if (fault && start < this.size) yield { kind: 'unreadable', start, length: this.size - start, reason: fault.what };
  }

  *overhead(): Generator<Overhead> {
    if (this.unreadableReason) {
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
    if (this.type !== 'dir' || this.deleted || this.detached) return;
    for (const index of this.folder.slotsOver(range)) yield this.slotStructure(index);
  }

  /** The number of bytes that were ever written. The rest of the file reads as zeros. */
  protected get validSize(): number {
    return this.size;
  }

  /** Reports what is wrong with the node's cluster chain. */
  reportProblems(): void {
    for (const problem of this.problems()) this.store.report(problem);
  }

  doubt(): string | undefined {
    if (this.deleted) return undefined;
    const [problem] = this.problems();
    return problem?.what;
  }

  protected problems(): Iterable<Problem> {
    return this.store.problemsOf(this.allocation, this.chain, this.path);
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
    const { first, size, contiguous } = this.allocation;
    if (this.deleted || this.detached || size === 0 || contiguous || !this.store.heap.has(first)) return [];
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
