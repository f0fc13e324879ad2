import type { NodeKey } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import { noProgress, type Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { DeletedEntry } from '../api/deleted';
import type { Driver, History, Volume } from '../api/driver';
import { nodeKey, type FileNode } from '../api/node';
import { PieceReader } from '../api/pieces';
import { MAX_DEPTH } from '../api/walk';
import { fingerprint, sameContent, type Placed } from './compare';

interface Sighting {
  path: string;
  node: FileNode;
  /** Undefined if it cannot be told, so that it counts as changed. */
  revision?: string;
  parent?: string;
}

/** What was looked at of one point, by id and path. */
type Survey = Map<string, Sighting>;

/** Whether an entry, with all below it, is known to stay the same over a span of points. */
type Settled = (key: string) => boolean;

function survey(root: FileNode, settled: Settled): Survey {
  const seen: Survey = new Map();
  const entered = new Set<NodeKey>();
  const due: (Omit<Sighting, 'revision'> & { depth: number })[] = [{ path: '/', node: root, depth: 0 }];
  for (let next = due.pop(); next; next = due.pop()) {
    const { path, node, parent, depth } = next;
    const key = `${nodeKey(node)}:${path}`;
    if (node.hidden || settled(key)) continue;
    const sighting: Sighting = { path, node, parent, revision: quietly(() => node.revision?.()) };
    seen.set(key, sighting);
    if (node.type !== 'dir' || entered.has(nodeKey(node)) || depth >= MAX_DEPTH) continue;
    entered.add(nodeKey(node));
    const children: FileNode[] = [];
    const listed = quietly(() => {
      for (const child of node.children()) children.push(child);
      return true;
    });
    if (!listed) sighting.revision = undefined;
    for (const child of children.reverse())
      due.push({ path: joinPath(path, child.name), node: child, parent: key, depth: depth + 1 });
  }
  return seen;
}

/** What two points agree on. A folder's revision says nothing of the files in it, so a change unsettles all above. */
function agreed(a: Survey, b: Survey, settled: Settled): Set<string> {
  const same = new Set([...a.keys()].filter((key) => b.has(key) && !settled(key)));
  for (const side of [a, b]) {
    for (const [key, { revision, parent }] of side) {
      const unchanged = revision !== undefined && a.get(key)?.revision === b.get(key)?.revision;
      if (unchanged || settled(key)) continue;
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

/** Newest first. `isKnown` tells of a revision that has been dealt with, so that no work need go into it. */
export type Remnants = (isKnown: (key: NodeKey, revision: string) => boolean, progress: Progress) => Iterable<Remnant>;

/** Halves the history again and again, and at each middle looks only at what differs between the two ends. */
class Search {
  private readonly points: string[];
  private readonly present: Survey;
  private readonly liveFiles = new Map<NodeKey, FileNode>();
  private readonly revisions = new Set<string>();
  private readonly contents = new Set<string>();
  private readonly paths = new Set<string>();
  /** Most files are empty when they are made, so an empty version counts only where there is no other. */
  private readonly empty = new Map<string, DeletedEntry>();
  /** One reader, and so one buffer, serves whichever point is being read. */
  private readonly reader: PieceReader;
  private source: Source;
  private done = 0;

  constructor(
    private readonly live: Volume,
    private readonly history: History,
    private readonly progress: Progress,
  ) {
    this.source = live.source;
    this.reader = new PieceReader({
      size: live.source.size,
      readInto: (at, target) => this.source.readInto(at, target),
    });
    this.points = history.points().flatMap(({ id, current }) => (current ? [] : [id]));
    this.present = survey(live.root, () => false);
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

  private *between(low: number, older: Survey, high: number, newer: Survey, outer: Settled): Entries {
    if (high - low < 2) return;
    const same = agreed(older, newer, outer);
    const settled: Settled = (key) => same.has(key) || outer(key);
    const middle = (low + high) >> 1;
    this.progress(++this.done, this.points.length);
    const volume = quietly(() => this.history.mount(this.points[middle]!));
    const seen: Survey = volume ? survey(volume.root, settled) : new Map();
    yield* this.between(middle, seen, high, newer, settled);
    for (const sighting of seen.values()) {
      const entry = volume && quietly(() => this.entryOf(volume.source, sighting));
      if (entry) yield entry;
    }
    yield* this.between(low, older, middle, seen, settled);
  }

  private entryOf(source: Source, { path, node, revision }: Sighting): DeletedEntry | undefined {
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
    // A new mode, or a move by a cleaner, makes a revision but no other content.
    if (this.contents.has(`${nodeKey(node)}:${content}`)) return undefined;
    this.contents.add(`${nodeKey(node)}:${content}`);
    this.paths.add(path);
    return entry;
  }

  private isLive(old: Placed, tick: () => void): boolean {
    const node = this.liveFiles.get(nodeKey(old.node));
    if (node?.type !== 'file') return false;
    return quietly(() => sameContent(old, { source: this.live.source, node }, tick)) ?? false;
  }
}

/** Each content that a file had at an earlier point and has not now, if it can be read whole. Newest point first. */
export function* deletedInHistory(volume: Volume, progress: Progress = noProgress, remnants?: Remnants): Entries {
  if (volume.history) yield* new Search(volume, volume.history, progress).entries(remnants);
}

/**
 * Gives a driver's volumes `deleted`. The search has a mount of its own, which keeps quiet about what is gone.
 * It always verifies, since only checksums tell it which blocks are still a deleted file's own.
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
