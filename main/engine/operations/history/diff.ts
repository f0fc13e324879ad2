import type { Change } from '../../../../shared/history';
import type { NodeKey, Stat } from '../../../../shared/model';
import { baseName, joinPath, parentPath } from '../../../../shared/paths';
import { attempt, damage, DamageError, problemOf, StrataError, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import type { Volume } from '../../fs/api/driver';
import { entryAt } from '../../fs/api/history';
import { nodeKey, type FileNode } from '../../fs/api/node';
import { MAX_DEPTH, walk, type Entry } from '../../fs/api/walk';
import { changedFields, sameContent, sameRevision, sameTime } from '../../fs/common/compare';

export type { Change, ChangeKind } from '../../../../shared/history';

export interface DiffOptions {
  report: Report;
  /** Counts the entries compared. */
  progress?: Progress;
  /** Compare only this file or folder. */
  path?: string;
}

interface Listing {
  nodes: Map<string, FileNode>;
  /** Why entries may be missing. */
  failure?: string;
}

/** The node that each of the two volumes has at a path. */
interface Pair {
  path: string;
  old?: FileNode;
  now?: FileNode;
  depth: number;
}

type Changes = Generator<Change, void>;

class Differ {
  /**
   * The entries that only one volume has, by path, each folder before its content. They are kept until the end, to be
   * paired as renames.
   */
  private readonly removed = new Map<string, FileNode>();
  private readonly added = new Map<string, FileNode>();
  private readonly entered = new Set<NodeKey>();
  private readonly report: Report;
  private readonly progress: Progress;
  private count = 0;

  constructor(
    private readonly a: Volume,
    private readonly b: Volume,
    options: DiffOptions,
  ) {
    this.report = options.report;
    this.progress = options.progress ?? noProgress;
  }

  *changes(path: string): Changes {
    let first: Entry | undefined, second: Entry | undefined;
    try {
      first = entryAt(this.a, path);
      second = entryAt(this.b, path);
    } catch (error) {
      return yield this.unknown({ path, type: first?.node.type ?? 'dir' }, error);
    }
    if (!first && !second) throw new StrataError(`neither point has ${path}`, 'ENOENT');
    const due: Pair[] = [{ path: (second ?? first)!.path, old: first?.node, now: second?.node, depth: 0 }];
    for (let next = due.pop(); next; next = due.pop()) yield* this.pair(next, due);
    yield* this.unpaired();
  }

  /** Compares the nodes at one path. For a folder, it pushes the pairs of children onto `due`. */
  private *pair({ path, old, now, depth }: Pair, due: Pair[]): Changes {
    this.progress(++this.count, undefined, path);
    if (!old || !now || old.type !== now.type) {
      if (old) yield* this.hold(this.removed, { path, node: old });
      if (now) yield* this.hold(this.added, { path, node: now });
      return;
    }
    const change = this.compare(path, old, now);
    if (change) yield change;
    if (now.type === 'dir') yield* this.folders({ path, old, now, depth }, due);
  }

  /** A folder's revision says nothing of the files in it, so every folder is entered. */
  private *folders({ path, old, now, depth }: Required<Pair>, due: Pair[]): Changes {
    if (this.entered.has(nodeKey(now)) || depth >= MAX_DEPTH) {
      const reason =
        depth < MAX_DEPTH ? 'this folder is also linked elsewhere' : `folders nest more than ${MAX_DEPTH} deep`;
      this.report(damage(reason, path));
      return yield { kind: 'unknown', path, type: 'dir', reason };
    }
    this.entered.add(nodeKey(now));
    const first = this.list(path, old);
    const second = this.list(path, now);
    const reason = first.failure ?? second.failure;
    if (reason !== undefined) yield { kind: 'unknown', path, type: 'dir', reason };
    for (const name of [...new Set([...first.nodes.keys(), ...second.nodes.keys()])].sort().reverse()) {
      const [before, after] = [first.nodes.get(name), second.nodes.get(name)];
      // A name that is missing from a broken listing may still have been there.
      if ((!before && first.failure) || (!after && second.failure)) continue;
      due.push({ path: joinPath(path, name), old: before, now: after, depth: depth + 1 });
    }
  }

  private list(path: string, folder: FileNode): Listing {
    const nodes = new Map<string, FileNode>();
    try {
      for (const node of folder.children()) if (!node.hidden) nodes.set(node.name, node);
      return { nodes };
    } catch (error) {
      return { nodes, failure: this.unknown({ path, type: 'dir' }, error).reason };
    }
  }

  private *hold(side: Map<string, FileNode>, top: Entry): Changes {
    side.set(top.path, top.node);
    if (top.node.type !== 'dir') return;
    const broken: Change[] = [];
    const report: Report = (problem) => {
      this.report(problem);
      broken.push({ kind: 'unknown', path: problem.where, type: 'dir', reason: problem.what });
    };
    for (const { path, node } of walk(top, { report })) {
      this.progress(++this.count, undefined, path);
      side.set(path, node);
    }
    yield* broken;
  }

  private unknown(base: Omit<Change, 'kind'>, error: unknown): Change {
    const problem = problemOf(error, base.path);
    this.report(problem);
    return { kind: 'unknown', ...base, reason: problem.what };
  }

  private sameContent(path: string, old: FileNode, now: FileNode): boolean {
    const tick = (): void => this.progress(this.count, undefined, path);
    return sameContent({ source: this.a.source, node: old }, { source: this.b.source, node: now }, tick);
  }

  /** Undefined if nothing changed. */
  private compare(path: string, old: FileNode, now: FileNode): Change | undefined {
    const base: Omit<Change, 'kind'> = { path, type: now.type };
    try {
      if (sameRevision(old, now)) return undefined;
      base.after = now.stat();
      base.before = old.stat();
      const fields = changedFields(base.before, base.after);
      if (fields.length > 0) base.fields = fields;
      if (!this.sameContent(path, old, now)) return { kind: 'modified', ...base };
      return base.fields && { kind: 'metadata', ...base };
    } catch (error) {
      return this.unknown(base, error);
    }
  }

  /** Formats reuse a deleted file's id for a new file, so an equal id alone does not show a rename. */
  private isSameFile(path: string, old: FileNode, now: FileNode): boolean {
    try {
      if (old.type !== now.type) return false;
      if (sameRevision(old, now)) return true;
      const [before, after] = [old.stat(), now.stat()];
      if (before.birthtime && after.birthtime && !sameTime(before.birthtime, after.birthtime)) return false;
      if (before.birthtime && before.birthtime.nanoseconds !== 0 && after.birthtime) return true;
      if (now.type === 'dir') return sameTime(before.mtime, after.mtime) || shareAnEntry(old, now);
      if (before.size === 0) return after.size === 0 && sameTime(before.mtime, after.mtime);
      return this.sameContent(path, old, now);
    } catch (error) {
      if (error instanceof DamageError) return false;
      throw error;
    }
  }

  private *unpaired(): Changes {
    const byKey = new Map<NodeKey, string[]>();
    for (const [path, node] of this.removed) {
      const key = nodeKey(node);
      if (!byKey.has(key)) byKey.set(key, []);
      byKey.get(key)!.push(path);
    }
    const movedFolders = new Map<string, string>();
    for (const [path, now] of this.added) {
      this.progress(this.count, undefined, path);
      const folder = movedFolders.get(parentPath(path));
      const carried = folder === undefined ? undefined : joinPath(folder, baseName(path));
      const from =
        carried !== undefined && this.removed.get(carried)?.type === now.type
          ? carried
          : byKey
              .get(nodeKey(now))
              ?.find((old) => this.removed.has(old) && this.isSameFile(path, this.removed.get(old)!, now));
      if (from === undefined) {
        yield { kind: 'added', path, type: now.type, after: this.statOf(path, now) };
        continue;
      }
      const old = this.removed.get(from)!;
      this.removed.delete(from);
      if (now.type === 'dir') movedFolders.set(path, from);
      const change = this.compare(path, old, now);
      if (from !== carried) yield this.renamed({ path: from, node: old }, { path, node: now }, change);
      else if (change) yield { ...change, from };
    }
    for (const [path, old] of this.removed) {
      yield { kind: 'removed', path, type: old.type, before: this.statOf(path, old) };
    }
  }

  private renamed(old: Entry, { path, node }: Entry, change: Change | undefined): Change {
    const content = change?.kind === 'modified' || change?.kind === 'unknown' ? change.kind : 'same';
    const stats = { before: this.statOf(old.path, old.node), after: this.statOf(path, node) };
    return { ...change, kind: 'renamed', path, type: node.type, from: old.path, ...stats, content };
  }

  private statOf(path: string, node: FileNode): Stat | undefined {
    return attempt(this.report, path, () => node.stat());
  }
}

function shareAnEntry(old: FileNode, now: FileNode): boolean {
  const keys = new Map<string, NodeKey>();
  for (const child of old.children()) keys.set(child.name, nodeKey(child));
  for (const child of now.children()) if (keys.get(child.name) === nodeKey(child)) return true;
  return false;
}

/**
 * What changed from `a` to `b`, two states of one volume. Changes in place come as they are found, by path; then
 * what was added or renamed, and last what was removed. A renamed folder is one change, whatever it holds.
 */
export function diffVolumes(a: Volume, b: Volume, options: DiffOptions): Generator<Change, void> {
  return new Differ(a, b, options).changes(options.path ?? '/');
}
