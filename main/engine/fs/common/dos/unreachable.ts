/* Finds the folders and files of FAT and exFAT whose clusters are allocated, but that no entry leads to. */

import type { Link, Property, Stat } from '../../../../../shared/model';
import { joinPath, ORPHANS } from '../../../../../shared/paths';
import { formatCount } from '../../../../../shared/text';
import { noProgress, type Progress } from '../../../core/progress';
import { quiet, quietly } from '../../../core/quietly';
import { peek } from '../../../io/sources/peek';
import type { DeletedEntry } from '../../api/deleted';
import type { FileNode } from '../../api/node';
import { walk } from '../../api/walk';
import type { UnitRange } from '../usage';
import { SparseBits } from './bitset';
import { followChain, type Chain } from './chain';
import { chainOf } from './deleted';
import { SLOT_SIZE, type DirectorySlot } from './folder';
import { magicAt } from './former/content-marks';
import { SECTOR, type FormerFormat } from './former/format';
import { FIRST_CLUSTER } from './heap';
import { ClusterNode } from './node';
import type { ClusterAllocation, ClusterStore } from './store';

export type UnreachableNode = Pick<DeletedEntry, 'path' | 'named' | 'node'>;

export interface UnreachableFormat<Node> extends Pick<
  FormerFormat,
  'isDirectorySector' | 'dotEntries' | 'hasDotEntries'
> {
  /** The free clusters of a run, in order. */
  freeRuns(run: UnitRange): Iterable<UnitRange>;
  /** The clusters of the volume's own files. */
  systemRuns: readonly UnitRange[];
  /** The nodes of the live entries among these slots of a folder. */
  nodesIn(folder: Node, slots: Iterable<DirectorySlot>): Iterable<Node>;
  /** Makes a folder that has no entry. */
  folderAt(allocation: ClusterAllocation): Node;
}

/** Allocated clusters with no entry. Its size leaves out the zeros at the end of its last cluster. */
class UnnamedFile extends ClusterNode {
  override readonly type = 'file';
  override readonly id: number;

  constructor(
    store: ClusterStore,
    private readonly clusters: Chain,
  ) {
    const { heap, source } = store;
    const { first } = clusters.runs[0]!;
    const last = clusters.runs.at(-1)!;
    const tail = peek(source, heap.offsetOf(last.first + last.count - 1), heap.clusterSize);
    let used = tail.length;
    while (used > 0 && tail[used - 1] === 0) used--;
    super(store, { entry: 0, first, size: (clusters.clusters - 1) * heap.clusterSize + (used || heap.clusterSize) });
    this.id = first * 2 + 1;
    this.detach(joinPath(ORPHANS, `cluster-${first}`));
  }

  override get chain(): Chain {
    return this.clusters;
  }

  stat(): Stat {
    return { type: this.type, size: this.size };
  }

  children(): FileNode[] {
    return [];
  }

  details(): Property[] {
    return this.chainDetails();
  }

  definitions(): Link[] {
    return [];
  }

  override doubt(): string {
    return `no entry describes the data at cluster ${formatCount(this.allocation.first)}, so its size is inferred`;
  }

  protected override problems(): [] {
    return [];
  }
}

class UnreachableSearch<Node extends ClusterNode> {
  private readonly store: ClusterStore;
  /** The clusters that belong to something that has been found. */
  private readonly held = new SparseBits();
  /** The paths of the folders that have been found, by their first clusters. */
  private readonly paths = new Map<number, string>();
  /** The folders whose slots after the end mark have not been looked at. */
  private readonly unexamined: Node[] = [];
  private done = 0;

  constructor(
    private readonly root: Node,
    private readonly format: UnreachableFormat<Node>,
    private readonly progress: Progress,
  ) {
    this.store = root.store;
  }

  *run(): Generator<UnreachableNode> {
    for (const { first, count } of this.format.systemRuns) this.held.add(first, count);
    this.holdTree(this.root);
    const lost = new SparseBits();
    const runs = [...this.lostRuns()];
    if (runs.length === 0) return;
    for (const { first, count } of runs) lost.add(first, count);
    const isLost = (cluster: number): boolean => lost.has(cluster) && !this.held.has(cluster);
    const lostClusters = (): Iterable<number> => this.clustersOf(runs);
    yield* this.entriesPastEndMarks(isLost);
    yield* this.folders(lostClusters(), isLost);
    yield* this.chains(lostClusters, isLost);
    if (!this.format.hasDotEntries) yield* this.contiguousFiles(lostClusters(), isLost);
  }

  private hold({ runs }: Chain): void {
    for (const { first, count } of runs) this.held.add(first, count);
  }

  private holdTree(top: Node): void {
    const { heap } = this.store;
    const take = (node: Node): void => {
      this.progress(this.done++, undefined, node.path);
      quietly(() => {
        this.hold(node.chain);
        if (heap.has(node.allocation.first)) this.held.add(node.allocation.first);
        for (const range of node.overhead()) this.hold(chainOf([heap.clustersIn(range)]));
      });
      if (node.type !== 'dir') return;
      this.paths.set(node === this.root ? 0 : node.allocation.first, node.path);
      this.unexamined.push(node);
    };
    take(top);
    for (const { node } of walk({ path: top.path, node: top }, { report: quiet })) take(node as Node);
  }

  /** The allocated clusters that nothing holds. Those marked bad, or with an impossible FAT entry, hold no file. */
  private *lostRuns(): Generator<UnitRange> {
    const { heap, active } = this.store.layout;
    const end = Math.min(
      heap.end,
      FIRST_CLUSTER + heap.clustersIn({ offset: 0, length: this.store.source.size }).count,
    );
    const unusable = this.format.hasDotEntries ? ['bad', 'invalid'] : ['bad'];
    let cluster = FIRST_CLUSTER;
    let run: UnitRange | undefined;
    const frees = [this.format.freeRuns({ first: cluster, count: end - cluster }), [{ first: end, count: 0 }]];
    for (const list of frees) {
      for (const free of list) {
        this.progress(this.done);
        for (; cluster < free.first; cluster++) {
          if (this.held.has(cluster) || unusable.includes(active.kindOf(active.get(cluster)))) continue;
          if (run && run.first + run.count === cluster) run.count++;
          else {
            if (run) yield run;
            run = { first: cluster, count: 1 };
          }
        }
        cluster = free.first + free.count;
      }
    }
    if (run) yield run;
  }

  /** Yields each cluster of the runs that is not held by the time that it is reached. */
  private *clustersOf(runs: readonly UnitRange[]): Generator<number> {
    for (const { first, count } of runs) {
      for (let cluster = first; cluster < first + count; cluster++) {
        this.progress(this.done++);
        if (!this.held.has(cluster)) yield cluster;
      }
    }
  }

  /** A zeroed sector ends a folder early, and hides the entries in its later sectors. */
  private *entriesPastEndMarks(isLost: (cluster: number) => boolean): Generator<UnreachableNode> {
    for (let folder; (folder = this.unexamined.pop());) {
      const parent = folder;
      const nodes = quietly(() => [...this.format.nodesIn(parent, this.slotsPastEnd(parent))]) ?? [];
      for (const node of nodes) {
        if (!isLost(node.allocation.first)) continue;
        this.holdTree(node);
        yield { path: node.path, named: true, node };
      }
    }
  }

  private *slotsPastEnd({ folder }: Node): Generator<DirectorySlot> {
    const perSector = SECTOR / SLOT_SIZE;
    for (let from = Math.ceil(folder.count / perSector) * perSector; from < folder.capacity; from += perSector) {
      const sector = peek(this.store.source, folder.slot(from).offset, SECTOR);
      if (sector.length === SECTOR && sector[0] && this.format.isDirectorySector(sector, 0)) {
        yield* folder.used(from, from + perSector);
      }
    }
  }

  private firstSector(cluster: number): Buffer | undefined {
    const sector = peek(this.store.source, this.store.heap.offsetOf(cluster), SECTOR);
    return sector.length === SECTOR ? sector : undefined;
  }

  private holdsEntries(cluster: number): boolean {
    const sector = this.firstSector(cluster);
    return !!sector?.[0] && this.format.isDirectorySector(sector, 0);
  }

  /** Makes the node of a folder that starts in a lost cluster, if one does. */
  private folderAt(first: number, isLost: (cluster: number) => boolean): { node: Node; parent?: number } | undefined {
    if (!this.holdsEntries(first)) return undefined;
    const { heap, active } = this.store.layout;
    // The folder has no entry, so the offset of its FAT entry identifies it.
    const allocation = { entry: active.entryRange(first).offset, first };
    if (this.format.hasDotEntries) {
      const dots = this.format.dotEntries(this.firstSector(first)!, 0);
      return dots?.self === first ? { node: this.format.folderAt(allocation), parent: dots.parent } : undefined;
    }
    if (isLost(active.get(first))) return { node: this.format.folderAt(allocation) };
    const isFull = (cluster: number): boolean =>
      !!peek(this.store.source, heap.offsetOf(cluster + 1) - SLOT_SIZE, 1)[0];
    let end = first + 1;
    while (isFull(end - 1) && isLost(end) && this.holdsEntries(end)) end++;
    return { node: this.format.folderAt({ ...allocation, size: (end - first) * heap.clusterSize, contiguous: true }) };
  }

  private *folders(clusters: Iterable<number>, isLost: (cluster: number) => boolean): Generator<UnreachableNode> {
    const found: { node: Node; parent?: number }[] = [];
    const examined = new SparseBits();
    const listed = new SparseBits();
    for (const cluster of clusters) {
      const folder = examined.has(cluster) ? undefined : this.folderAt(cluster, isLost);
      if (!folder) continue;
      const { node } = folder;
      for (const { first, count } of node.chain.runs) examined.add(first, count);
      let holdsLost = this.format.hasDotEntries;
      quietly(() => {
        for (const child of this.format.nodesIn(node, node.folder.used())) {
          holdsLost ||= child.size === 0 || isLost(child.allocation.first);
          if (child.type === 'dir') listed.add(child.allocation.first);
        }
      });
      if (holdsLost) found.push(folder);
    }
    // A folder that another of them lists is reached through that one, unless they form a cycle.
    const isListed = ({ node }: { node: Node }): number => Number(listed.has(node.allocation.first));
    for (const { node, parent } of found.sort((a, b) => isListed(a) - isListed(b))) {
      const { first } = node.allocation;
      if (!isLost(first)) continue;
      node.detach(joinPath((parent !== undefined && this.paths.get(parent)) || ORPHANS, `folder-${first}`));
      this.holdTree(node);
      yield { path: node.path, named: false, node };
    }
  }

  private *chains(clusters: () => Iterable<number>, isLost: (cluster: number) => boolean): Generator<UnreachableNode> {
    const { heap, active } = this.store.layout;
    const followers = new SparseBits();
    for (const cluster of clusters()) if (heap.has(active.get(cluster))) followers.add(active.get(cluster));
    for (const first of clusters()) {
      if (followers.has(first) || active.get(first) === 0) continue;
      const chain = followChain(active, first, { clusters: heap.count, exact: false, taken: this.held });
      const runs = leadingRuns(chain, isLost);
      // exFAT leaves old chains in its FAT, so only one that is whole is believed.
      const isStale = !this.format.hasDotEntries && (chain.fault || runs.clusters < Math.max(2, chain.clusters));
      if (!isStale) yield this.unnamedFile(runs);
    }
  }

  /** exFAT keeps no chain for a contiguous file, so a run of clusters is cut wherever a known kind of file starts. */
  private *contiguousFiles(
    clusters: Iterable<number>,
    isLost: (cluster: number) => boolean,
  ): Generator<UnreachableNode> {
    const startsFile = (cluster: number): boolean => {
      const sector = this.firstSector(cluster);
      return !!sector && magicAt(sector, 0) !== undefined;
    };
    for (const first of clusters) {
      let count = 1;
      for (; isLost(first + count) && !startsFile(first + count); count++) this.progress(this.done++);
      yield this.unnamedFile(chainOf([{ first, count }]));
    }
  }

  private unnamedFile(chain: Chain): UnreachableNode {
    this.hold(chain);
    const node = new UnnamedFile(this.store, chain);
    return { path: node.path, named: false, node };
  }
}

/** The start of a chain, up to the first cluster that fails `keep`. */
function leadingRuns({ runs }: Chain, keep: (cluster: number) => boolean): Chain {
  const kept: UnitRange[] = [];
  for (const run of runs) {
    let count = 0;
    while (count < run.count && keep(run.first + count)) count++;
    if (count > 0) kept.push({ first: run.first, count });
    if (count < run.count) break;
  }
  return chainOf(kept);
}

export function findUnreachable<Node extends ClusterNode>(
  root: Node,
  format: UnreachableFormat<Node>,
  progress: Progress = noProgress,
): Iterable<UnreachableNode> {
  return new UnreachableSearch(root, format, progress).run();
}
