import type { ByteRange, Owner, StructurePath } from '../../../shared/model';
import { joinPath, parentPath } from '../../../shared/paths';
import { formatCount } from '../../../shared/text';
import { Column, JsonPool } from '../core/columns';
import { attempt, damage, type Report } from '../core/errors';
import { Lru } from '../core/lru';
import type { Progress } from '../core/progress';
import { endOf, intersect, lastAtOrBefore } from '../core/ranges';
import { extentsOf } from '../fs/api/content';
import type { Extent } from '../fs/api/extent';
import { nodeKey, type FileNode, type Overhead } from '../fs/api/node';
import { NodeKeyList } from '../fs/api/node-keys';
import { childOf, walk, type Entry } from '../fs/api/walk';

/** What a run is to its file. `records` is content that the format itself reads: a folder's, or its own file's. */
const ROLES = ['data', 'records', 'inline', 'unwritten', 'compressed', 'file-metadata', 'slack'] as const;
type Role = (typeof ROLES)[number];

const CONTENT_LABELS: Partial<Record<Role, string>> = {
  inline: 'Inline data',
  unwritten: 'Allocated, but never written',
  compressed: 'Compressed data',
};
const TYPE_LABELS = { file: 'File data', dir: 'Folder entries', symlink: 'Link target', special: 'File data' };
const TYPES = ['file', 'dir', 'symlink', 'special'] as const;

/** A file's name or an overhead's label, and its record. */
type Caption = [text: string, structure?: StructurePath];

const ROOT = 0;
const RUNS_PER_PROGRESS = 4096;
/** A volume may have this many runs, and one more for each KiB. Files that all share one long chain have more. */
const SPARE_RUNS = 2 ** 21;

/** Which files hold which bytes of one volume. Offsets and structure paths are the volume's own. */
export class FileIndex {
  private readonly captions = new JsonPool<Caption>();
  private readonly sharedCaptions = new Lru<string, number>(64);
  private readonly files = {
    parent: new Column(Uint32Array),
    key: new NodeKeyList(),
    type: new Column(Uint8Array),
    caption: new Column(Float64Array),
  };
  private readonly runs = {
    offset: new Column(Float64Array),
    length: new Column(Float64Array),
    file: new Column(Uint32Array),
    role: new Column(Uint8Array),
    /** For content, where the run starts in its file; for overhead, its caption. */
    detail: new Column(Float64Array),
  };
  /** The runs by ascending offset. */
  private readonly order: Uint32Array;
  /** The furthest end among the runs up to each place in `order`. It ascends even where runs overlap. */
  private readonly reach: Float64Array;
  private readonly paths = new Lru<number, string>(1024);
  private readonly nodes = new Lru<number, FileNode>(256);
  private readonly maxRuns: number;

  /** Walks the whole volume, which holds `size` bytes. */
  constructor(
    private readonly root: FileNode,
    private readonly report: Report,
    progress: Progress,
    size: number,
  ) {
    this.maxRuns = SPARE_RUNS + Math.floor(size / 1024);
    this.addTree(progress);
    const { offset, length } = this.runs;
    this.order = new Uint32Array(offset.length).map((_, run) => run);
    this.order.sort((a, b) => offset.at(a) - offset.at(b) || a - b);
    this.reach = new Float64Array(offset.length);
    let reach = 0;
    this.order.forEach((run, place) => (this.reach[place] = reach = Math.max(reach, offset.at(run) + length.at(run))));
  }

  /** In offset order, cut to `range`. */
  *owners(range: ByteRange): Generator<Owner> {
    for (const run of this.runsIn(range)) yield this.ownerOf(run, range);
  }

  /** The files and folders that may have decoded records in `range`, once each. */
  *holdersOfRecords(range: ByteRange): Generator<Entry> {
    const seen = new Set<number>();
    for (const run of this.runsIn(range)) {
      const role = this.roleOf(run);
      const file = this.runs.file.at(run);
      if ((role !== 'records' && role !== 'inline' && role !== 'file-metadata') || seen.has(file)) continue;
      seen.add(file);
      const path = this.pathOf(file);
      const node = attempt(this.report, path, () => this.nodeOf(file));
      if (node) yield { path, node };
    }
  }

  private get isFull(): boolean {
    return this.runs.offset.length > this.maxRuns;
  }

  private addTree(progress: Progress): void {
    const top = { path: '/', node: this.root };
    const folders = [{ path: '/', file: this.addFile(top, ROOT, progress) }];
    for (const entry of walk(top, { report: this.report, all: true })) {
      const parent = parentPath(entry.path);
      while (folders.length > 1 && folders.at(-1)!.path !== parent) folders.pop();
      const file = this.addFile(entry, folders.at(-1)!.file, progress);
      if (this.isFull) {
        const what = `the files claim over ${formatCount(this.maxRuns)} runs of bytes, so the owners of the rest are not known`;
        return this.report(damage(what, entry.path));
      }
      if (entry.node.type === 'dir') folders.push({ path: entry.path, file });
    }
  }

  private addFile({ path, node }: Entry, parent: number, progress: Progress): number {
    const file = this.files.parent.length;
    progress(file, undefined, path);
    const structure = attempt(this.report, path, () => node.definitions()[0]?.structure);
    this.files.parent.push(parent);
    this.files.key.push(nodeKey(node));
    this.files.type.push(TYPES.indexOf(node.type));
    this.files.caption.push(this.captions.add(structure ? [node.name, structure] : [node.name]));
    let count = 0;
    const tick = (): void => void (++count % RUNS_PER_PROGRESS === 0 && progress(file, undefined, path));
    attempt(this.report, path, () => {
      // Some formats give a folder no size, so its extents are taken as they come.
      for (const extent of node.type === 'dir' ? node.extents() : extentsOf(node)) {
        if (extent.kind === 'unreadable') this.report(damage(extent.reason, path));
        else this.addExtent(file, node, extent);
        if (this.isFull) return;
        tick();
      }
    });
    attempt(this.report, path, () => {
      for (const overhead of node.overhead?.() ?? []) {
        this.addRun(file, overhead, overhead.kind, this.captionOf(overhead));
        if (this.isFull) return;
        tick();
      }
    });
    return file;
  }

  private addExtent(file: number, node: FileNode, extent: Exclude<Extent, { kind: 'unreadable' }>): void {
    if (extent.offset === undefined) return;
    const length = extent.kind === 'compressed' ? extent.storedLength : extent.length;
    const plain = node.type === 'dir' || node.hidden ? 'records' : 'data';
    const role = extent.kind === 'data' ? plain : extent.kind === 'hole' ? 'unwritten' : extent.kind;
    this.addRun(file, { offset: extent.offset, length }, role, extent.start);
  }

  private captionOf({ label, structure }: Overhead): number {
    if (structure) return this.captions.add([label, structure]);
    return this.sharedCaptions.fetch(label, () => this.captions.add([label]));
  }

  private addRun(file: number, { offset, length }: ByteRange, role: Role, detail: number): void {
    if (length <= 0) return;
    this.runs.offset.push(offset);
    this.runs.length.push(length);
    this.runs.file.push(file);
    this.runs.role.push(ROLES.indexOf(role));
    this.runs.detail.push(detail);
  }

  private *runsIn(range: ByteRange): Generator<number> {
    const first = lastAtOrBefore(this.reach.length, (place) => this.reach[place]!, range.offset) + 1;
    for (const run of this.order.subarray(first)) {
      const offset = this.runs.offset.at(run);
      if (offset >= endOf(range)) return;
      if (offset + this.runs.length.at(run) > range.offset) yield run;
    }
  }

  private roleOf(run: number): Role {
    return ROLES[this.runs.role.at(run)]!;
  }

  private ownerOf(run: number, range: ByteRange): Owner {
    const offset = this.runs.offset.at(run);
    const part = intersect({ offset, length: this.runs.length.at(run) }, range)!;
    const file = this.runs.file.at(run);
    const path = this.pathOf(file);
    const role = this.roleOf(run);
    const detail = this.runs.detail.at(run);
    if (role === 'file-metadata' || role === 'slack') {
      const [label, structure] = this.captions.get(detail);
      return { ...part, kind: role, label, path, ...(structure && { structure }) };
    }
    const [, structure] = this.captions.get(this.files.caption.at(file));
    const label = CONTENT_LABELS[role] ?? TYPE_LABELS[TYPES[this.files.type.at(file)]!];
    // A compressed byte has no place of its own in the file, so it is given the start of its unit.
    const fileOffset = role === 'compressed' ? detail : detail + part.offset - offset;
    return { ...part, kind: 'file', label, path, fileOffset, ...(structure && { structure }) };
  }

  private nameOf(file: number): string {
    return this.captions.get(this.files.caption.at(file))[0];
  }

  /** The steps from the root down to `file`. */
  private lineOf(file: number): number[] {
    const line: number[] = [];
    for (let step = file; step !== ROOT; step = this.files.parent.at(step)) line.push(step);
    return line.reverse();
  }

  private pathOf(file: number): string {
    return this.paths.fetch(file, () =>
      this.lineOf(file).reduce((path, step) => joinPath(path, this.nameOf(step)), '/'),
    );
  }

  private nodeOf(file: number): FileNode | undefined {
    let node: FileNode | undefined = this.root;
    for (const step of this.lineOf(file)) {
      node = this.nodes.get(step) ?? this.childIn(node, step);
      if (!node) return undefined;
      this.nodes.set(step, node);
    }
    return node;
  }

  private childIn(folder: FileNode, file: number): FileNode | undefined {
    const key = this.files.key.at(file);
    const named = childOf(folder, this.nameOf(file));
    if (named && nodeKey(named) === key) return named;
    // A damaged folder can hold one name twice.
    for (const child of folder.children()) if (nodeKey(child) === key) return child;
    return undefined;
  }
}
