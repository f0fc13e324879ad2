import type { NodeKey, Stat } from '../../../../shared/model';
import { joinPath, parentPath, splitPath } from '../../../../shared/paths';
import { attempt, DamageError, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { specOf } from '../../core/source';
import type { Volume } from '../../fs/api/driver';
import { nodeKey, type FileNode } from '../../fs/api/node';
import { childOf, Walker, type Entry } from '../../fs/api/walk';
import { Copier, type CopiedFile } from './copy';
import { CopyAhead } from './copy-ahead';
import { WriteError, type Destination, type Folder } from './destination';
import type { ExportRecorder } from './recorder';
import { linkTypeOf } from './link-type';
import { omissionOf, type Selection } from './selection';

export interface TreeOptions extends Selection {
  report: Report;
  progress: Progress;
  flatten?: boolean;
}

/** A folder of the volume whose content is being written. `folder` is missing if it could not be made. */
interface Level {
  entry: Entry;
  folder?: Folder;
  stat?: Stat;
}

const NOTHING: readonly void[] = [];

/** Writes entries of a volume, and the trees below them, to a destination. */
export class TreeWriter {
  private readonly copier: Copier;
  /** Missing where other threads cannot read the volume, as under staged edits or with a journal replayed. */
  private readonly ahead?: CopyAhead;
  private readonly top: Level;
  /** The folders that lead to the chosen entries, by path. Several entries may share one. */
  private readonly leading = new Map<string, Level>();
  /** The copies of files that have more names, by node key. */
  private readonly linked = new Map<NodeKey, CopiedFile>();
  private done = 0;
  private current = '';

  constructor(
    volume: Volume,
    private readonly destination: Destination,
    private readonly recorder: ExportRecorder,
    private readonly options: TreeOptions,
  ) {
    this.copier = new Copier(volume.source, destination, recorder.wantsHashes, (bytes) => this.advance(bytes));
    this.top = { entry: { path: '/', node: volume.root }, folder: destination.root };
    const image = volume.source.hostPlace?.(0, 0)?.fd ?? specOf(volume.source);
    if (image === undefined) return;
    this.ahead = new CopyAhead(volume.source, image, destination, recorder, {
      writeNow: (parent, entry) => this.writeNow(parent, entry),
      skip: (bytes) => this.advance(bytes),
    });
  }

  *write(entries: readonly Entry[]): Generator<void, void> {
    try {
      yield* this.writeAll(entries);
      if (this.ahead) yield* this.showing(this.ahead.catchUp());
      this.advance(0);
    } finally {
      this.ahead?.reorderBuffer.close();
    }
  }

  private *writeAll(entries: readonly Entry[]): Generator<void, void> {
    for (const entry of entries) {
      if (entry.path === '/') {
        yield* this.writeBelow(this.top);
        continue;
      }
      const { folder } = this.options.flatten ? this.top : yield* this.leadTo(parentPath(entry.path));
      if (entry.node.type === 'dir') yield* this.writeBelow(yield* this.enter(folder, entry));
      else yield* this.writeLeaf(folder, entry);
    }
    for (const level of [...this.leading.values()].reverse()) this.leave(level);
  }

  private *leadTo(path: string): Generator<void, Level> {
    let level = this.top;
    for (const name of splitPath(path)) {
      const above = level;
      const step = joinPath(above.entry.path, name);
      const known = this.leading.get(step);
      const node = known?.entry.node ?? this.folderIn(above.entry, name);
      if (!node) throw new DamageError('this folder can no longer be found', step);
      level = known ?? (yield* this.enter(above.folder, { path: step, node }));
      this.leading.set(step, level);
    }
    return level;
  }

  private folderIn({ path, node }: Entry, name: string): FileNode | undefined {
    return this.options.extra?.(path).find((each) => each.name === name) ?? childOf(node, name);
  }

  private *writeBelow(start: Level): Generator<void, void> {
    const open = [start];
    const report: Report = (problem) => {
      this.options.report(problem);
      if (this.recorder.wantsHashes) this.inTurn(() => this.recorder.unlisted(problem));
    };
    const { extra } = this.options;
    const walker = new Walker(start.entry, { report, extra, filter: (node, prefix) => this.admit(node, prefix) });
    for (let node; (node = walker.next());) {
      const entry = { path: walker.prefix + node.name, node };
      while (open.length > walker.depth) this.leave(open.pop()!);
      const { folder } = open.at(-1)!;
      if (node.type === 'dir') yield void open.push(yield* this.enter(folder, entry));
      else yield* this.writeLeaf(folder, entry);
    }
    for (const level of open.reverse()) this.leave(level);
  }

  /** Whether an entry that the walk meets is exported. One that is not is recorded as left out. */
  private admit(node: FileNode, prefix: string): boolean {
    const why = omissionOf(node, this.options);
    if (why) this.inTurn(() => this.recorder.omitted({ path: prefix + node.name, node }, why));
    return !why;
  }

  /** Runs `act` once everything that the walk met earlier has been written. */
  private inTurn(act: () => void): void {
    if (this.ahead) this.ahead.later(act);
    else act();
  }

  private *enter(parent: Folder | undefined, entry: Entry): Generator<void, Level> {
    const { ahead, destination, recorder } = this;
    if (ahead?.reorderBuffer.full) yield* this.showing(ahead.reorderBuffer.take());
    const early = ahead && parent && destination.names.mayGoAhead(parent, entry.node.name);
    if (ahead && !early) yield* this.showing(ahead.catchUp());
    const inTurn = (record: () => void, undo?: () => void): void => (early ? ahead.later(record, undo) : record());
    this.begin(entry);
    // The content of a folder may be readable even if its own times are not.
    const stat = attempt(this.options.report, entry.path, () => entry.node.stat());
    let folder: Folder;
    try {
      folder = destination.makeFolder(existing(parent), entry.node.name, stat);
    } catch (error) {
      if (!(error instanceof WriteError)) throw error;
      inTurn(() => recorder.failure(entry, stat, error));
      return { entry };
    }
    inTurn(
      () => recorder.folder(entry, stat, folder),
      () => destination.discardFolder(folder),
    );
    return { entry, folder, stat };
  }

  /** Writing into a folder changes its time, and its mode may forbid that, so both are set last. */
  private leave({ folder, stat }: Level): void {
    if (!folder || !stat) return;
    this.inTurn(() => this.destination.finishFolder(folder, stat));
  }

  private writeLeaf(parent: Folder | undefined, entry: Entry): Iterable<void> {
    const { ahead } = this;
    if (!ahead) return this.writeNow(parent, entry);
    if (!parent || !this.destination.names.mayGoAhead(parent, entry.node.name)) {
      return this.writeInOrder(ahead, parent, entry);
    }
    ahead.add(parent, entry);
    return ahead.reorderBuffer.full ? this.showing(ahead.reorderBuffer.take()) : NOTHING;
  }

  private *writeInOrder(ahead: CopyAhead, parent: Folder | undefined, entry: Entry): Generator<void, void> {
    yield* this.showing(ahead.catchUp());
    yield* this.writeNow(parent, entry);
  }

  /** Reports the progress of all threads at each step. */
  private *showing(steps: Generator<void, void>): Generator<void, void> {
    for (const step of steps) {
      this.current = this.ahead?.reorderBuffer.path ?? this.current;
      this.advance(0);
      yield step;
    }
  }

  private *writeNow(parent: Folder | undefined, entry: Entry): Generator<void, void> {
    yield this.begin(entry);
    const { node } = entry;
    const before = this.done;
    let stat: Stat | undefined;
    let target: string | undefined;
    try {
      stat = node.stat();
      if (node.type === 'file') {
        this.recorder.file(entry, stat, yield* this.writeFile(existing(parent), entry, stat));
      } else if (node.type === 'symlink') {
        target = node.target?.() ?? '';
        // Other hosts ignore the type, so they are spared the search.
        const type = process.platform === 'win32' ? linkTypeOf(this.top.entry.node, entry.path, target) : 'file';
        const written = this.destination.symlink(existing(parent), node.name, target, stat, type);
        this.recorder.symlink(entry, stat, written, target);
      } else {
        this.recorder.special(entry, stat);
      }
    } catch (error) {
      this.recorder.failure(entry, stat, error, target);
    }
    if (node.type === 'file') this.advance(before + (stat?.size ?? 0) - this.done);
  }

  private *writeFile(parent: Folder, { node }: Entry, stat: Stat): Generator<void, CopiedFile> {
    // A deleted file has no link count, and its id may now be that of a live file.
    const isLinked = (stat.links ?? 1) > 1;
    const first = isLinked ? this.linked.get(nodeKey(node)) : undefined;
    try {
      if (first) return { ...first, written: this.destination.hardLink(parent, node.name, first.written) };
    } catch (error) {
      // A host that has no hard links, or no more for this file, gets another copy.
      if (!(error instanceof WriteError)) throw error;
    }
    const copy = yield* this.copier.copy(parent, node, stat);
    if (isLinked && !copy.loss) this.linked.set(nodeKey(node), copy);
    return copy;
  }

  private begin(entry: Entry): void {
    this.current = entry.path;
    this.advance(0);
  }

  private advance(bytes: number): void {
    this.done += bytes;
    const { progress } = this.options;
    if (progress !== noProgress) progress(this.done + (this.ahead?.pool.bytesCopied ?? 0), undefined, this.current);
  }
}

function existing(folder: Folder | undefined): Folder {
  if (!folder) throw new WriteError('not written, since its folder could not be made');
  return folder;
}
