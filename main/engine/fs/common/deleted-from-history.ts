import type { NodeKey } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import { noProgress, type Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import { ContentReader } from '../api/content-reader';
import type { DeletedEntry } from '../api/deleted';
import type { Driver, History, Volume } from '../api/driver';
import { nodeKey, type FileNode } from '../api/node';
import { MAX_DEPTH } from '../api/walk';
import { fingerprint, sameContent, type NodeInSource } from './compare';

interface VisitedEntry {
  path: string;
  node: FileNode;
  /** Undefined if the revision is unknown. The entry then counts as changed. */
  revision?: string;
  parent?: string;
}

/** The entries that were visited at one point in history, by node key and path. */
type VisitedEntries = Map<string, VisitedEntry>;

/** Whether an entry, with all below it, is known to stay the same over a span of points. */
type IsUnchanged = (key: string) => boolean;

function visitTree(root: FileNode, isUnchanged: IsUnchanged): VisitedEntries {
  const seen: VisitedEntries = new Map();
  const entered = new Set<NodeKey>();
  const due: (Omit<VisitedEntry, 'revision'> & { depth: number })[] = [{ path: '/', node: root, depth: 0 }];
  for (let next = due.pop(); next; next = due.pop()) {
    const { path, node, parent, depth } = next;
    const key = `${nodeKey(node)}:${path}`;
    if (node.hidden || isUnchanged(key)) continue;
    const visited: VisitedEntry = { path, node, parent, revision: quietly(() => node.revision?.()) };
    seen.set(key, visited);
    if (node.type !== 'dir' || entered.has(nodeKey(node)) || depth >= MAX_DEPTH) continue;
    entered.add(nodeKey(node));
    const children: FileNode[] = [];
    const listed = quietly(() => {
      for (const child of node.children()) children.push(child);
      return true;
    });
    if (!listed) visited.revision = undefined;
    for (const child of children.reverse())
      due.push({ path: joinPath(path, child.name), node: child, parent: key, depth: depth + 1 });
  }
  return seen;
}

/**
 * The entries that are the same at two points. A folder's revision does not cover the files in it, so a changed entry
 * also marks every folder above it as changed.
 */
function unchangedEntries(a: VisitedEntries, b: VisitedEntries, isUnchanged: IsUnchanged): Set<string> {
  const same = new Set([...a.keys()].filter((key) => b.has(key) && !isUnchanged(key)));
  for (const side of [a, b]) {
    for (const [key, { revision, parent }] of side) {
      const unchanged = revision !== undefined && a.get(key)?.revision === b.get(key)?.revision;
      if (unchanged || isUnchanged(key)) continue;
      same.delete(key);
      let above = parent;
      while (above !== undefined && same.delete(above)) above = side.get(above)?.parent;
    }
  }
  return same;
}

type Entries = Generator<DeletedEntry, void>;

/** A version of a file that a driver finds without any point. `source` fails for a byte that is no longer its own. */
export interface Remnant extends DeletedEntry {
  source: Source;
}

/**
 * Lists remnants, newest first. `isKnown` says whether a revision was already handled, so that the driver can skip it.
 */
export type Remnants = (isKnown: (key: NodeKey, revision: string) => boolean, progress: Progress) => Iterable<Remnant>;

/** Bisects the history. At each midpoint it visits only the entries that differ between the two ends. */
class HistorySearch {
  private readonly points: string[];
  private readonly present: VisitedEntries;
  private readonly liveFiles = new Map<NodeKey, FileNode>();
  private readonly revisions = new Set<string>();
  private readonly contents = new Set<string>();
  private readonly paths = new Set<string>();
  /** Most files are empty when they are made, so an empty version counts only where there is no other. */
  private readonly empty = new Map<string, DeletedEntry>();
  /** One reader, and so one buffer, serves whichever point is being read. */
  private readonly reader: ContentReader;
  private source: Source;
  private done = 0;

  constructor(
    private readonly live: Volume,
    private readonly history: History,
    private readonly progress: Progress,
  ) {
    this.source = live.source;
    this.reader = new ContentReader({
      size: live.source.size,
      readInto: (at, target) => this.source.readInto(at, target),
    });
    this.points = history.points().flatMap(({ id, current }) => (current ? [] : [id]));
    this.present = visitTree(live.root, () => false);
    for (const { path, node, revision } of this.present.values()) {
      this.paths.add(path);
      this.liveFiles.set(nodeKey(node), node);
      if (revision !== undefined) this.revisions.add(`${nodeKey(node)}:${revision}`);
    }
  }

  /** The span starts before the first point, where there is nothing, and ends at the live tree. */
  *entries(remnants?: Remnants): Entries {
    yield* this.between(-1, new Map(), this.points.length, this.present, () => false);
    const isKnown = (key: NodeKey, revision: string): boolean => this.revisions.has(`${key}:${revision}`);
    for (const { source, ...found } of remnants?.(isKnown, this.progress) ?? []) {
      const { path, node } = found;
      const entry = quietly(() =>
        node.stat().size > 0 ? this.entryOf(source, { path, node, revision: node.revision?.() }) : undefined,
      );
      if (entry) yield found;
    }
    for (const [path, entry] of this.empty) if (!this.paths.has(path)) yield entry;
  }

  private *between(
    low: number,
    older: VisitedEntries,
    high: number,
    newer: VisitedEntries,
    outer: IsUnchanged,
  ): Entries {
    if (high - low < 2) return;
    const same = unchangedEntries(older, newer, outer);
    const isUnchanged: IsUnchanged = (key) => same.has(key) || outer(key);
    const middle = (low + high) >> 1;
    this.progress(++this.done, this.points.length);
    const volume = quietly(() => this.history.mount(this.points[middle]!));
    const seen: VisitedEntries = volume ? visitTree(volume.root, isUnchanged) : new Map();
    yield* this.between(middle, seen, high, newer, isUnchanged);
    for (const visited of seen.values()) {
      const entry = volume && quietly(() => this.entryOf(volume.source, visited));
      if (entry) yield entry;
    }
    yield* this.between(low, older, middle, seen, isUnchanged);
  }

  private entryOf(source: Source, { path, node, revision }: VisitedEntry): DeletedEntry | undefined {
    const version = `${nodeKey(node)}:${revision}`;
    if (node.type !== 'file' || this.revisions.has(version)) return undefined;
    const tick = (): void => this.progress(this.done, this.points.length, path);
    this.source = source;
    const content = quietly(() => fingerprint(this.reader, node, tick));
    if (content === undefined) return undefined;
    if (revision !== undefined) this.revisions.add(version);
    if (this.isLive({ source, node }, tick)) return undefined;
    const entry: DeletedEntry = { path, named: true, node, method: 'history', layout: 'verified' };
    if (node.stat().size === 0) return void this.empty.set(path, entry);
    // A changed mode, or a move by a cleaner, gives a new revision with the same content.
    if (this.contents.has(`${nodeKey(node)}:${content}`)) return undefined;
    this.contents.add(`${nodeKey(node)}:${content}`);
    this.paths.add(path);
    return entry;
  }

  private isLive(old: NodeInSource, tick: () => void): boolean {
    const node = this.liveFiles.get(nodeKey(old.node));
    if (node?.type !== 'file') return false;
    return quietly(() => sameContent(old, { source: this.live.source, node }, tick)) ?? false;
  }
}

/**
 * Every content that a file had at an earlier point and no longer has, if it can be read whole. The newest point comes
 * first.
 */
export function* deletedInHistory(volume: Volume, progress: Progress = noProgress, remnants?: Remnants): Entries {
  if (volume.history) yield* new HistorySearch(volume, volume.history, progress).entries(remnants);
}

/**
 * Adds `deleted` to a driver's volumes. The search uses its own mount, which does not report reused blocks as damage.
 * It always verifies checksums, since only they show which blocks still belong to a deleted file.
 */
export function withDeletedInHistory(
  mount: Driver['mount'],
  remnantsIn?: (source: Source) => Remnants,
): Driver['mount'] {
  return (source, options) => {
    const volume = mount(source, options);
    volume.deleted = (progress) =>
      deletedInHistory(mount(source, { ...options, report: quiet, verify: true }), progress, remnantsIn?.(source));
    return volume;
  };
}
