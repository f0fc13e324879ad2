import type { FileType, Stat } from '../../../../../shared/model';
import { DamageError, StrataError, type Report } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { bufferSource, type Source } from '../../../core/source';
import type { BlockStore } from '../../../io/blockstore/store';
import type { Attributes, CleanOptions, CleanSummary, Editor, Special, Transaction } from '../../api/editor';
import { decodeUtf8, encodeUtf8 } from '../../api/names';
import { refusal } from '../../common/refusal';
import { freeBytes, statistics } from '../accounting';
import { isDots } from '../directory';
import { typeOfKind } from '../file';
import { BLOCK, IFILE_INODE, ROOT_INODE, SEGMENT } from '../layout';
import { KIND, ORPHAN, Pointer, POINTER_AREA, STATE } from '../records';
import { SNAPSHOTS_NAME, snapshotsFile } from '../snapshots';
import { openState, startVerifying, type LfsState } from '../state';
import { checkSupported } from '../superblock';
import { applyAttributes, checkAttributes, stamp } from './attributes';
import type { CachedFile } from './cached-file';
import { Cleaner } from './cleaner/cleaner';
import { Collector } from './cleaner/collector';
import type { CleanerProcess } from './cleaner/messages';
import { DEFAULT_POLICY, policyNamed } from './cleaner/policies';
import { checkRegular, Content, costOfBlocks } from './content';
import { LfsDevice } from './device';
import { LfsHandle, type OpenFlags } from './handle';
import { Namespace, OPERATION_BLOCKS, type LfsResolvedPath } from './namespace';
import { SnapshotTable } from './snapshot-table';
import { SpaceGuard, type Purpose } from './space';
import { Writer } from './writer';

export interface LfsOptions {
  report?: Report;
  /** Milliseconds since 1970. */
  now?: () => number;
  /** The name of the cleaner's policy. */
  policy?: string;
  /** A cleaner of your own, in place of the built-in one. */
  cleaner?: CleanerProcess;
  /** How many segments the cleaner frees at a time. The default grows with the spare space, from 2 to 32. */
  round?: number;
  /**
   * Makes an in-place overwrite atomic; without it, such a file can be left half written. An edit session supplies it.
   */
  transaction?: Transaction;
}

/** Everything that holds the volume's state in memory. */
interface Parts {
  writer: Writer;
  collector: Collector;
  space: SpaceGuard;
  names: Namespace;
  content: Content;
  snapshotTable: SnapshotTable;
}

export interface LfsDirent {
  name: string;
  inode: number;
  type: FileType;
  hash: bigint;
}

/**
 * Throws if the ifile or the list of snapshots fails its checksum. An edit that trusted either could overwrite live
 * data.
 */
function verifyOwnFiles(writer: Writer, state: LfsState): void {
  const { tree } = writer.cache;
  // Removing or replacing a damaged file has to read its metadata, so that is reported as a note and does not fail the
  // edit.
  startVerifying(state, tree, { report: (problem) => writer.report({ ...problem, severity: 'note' }) });
  const advice = '; run check --repair';
  tree.ifile.file.verify('the ifile', advice);
  snapshotsFile(tree)?.verify('the list of snapshots', advice);
}

/** An LFS volume, mounted for reading and writing. Paths are absolute, and symlinks are not followed. */
export class LfsFileSystem implements Editor {
  private readonly cleaner: Cleaner;
  /** How many handles each inode has. */
  private readonly handles = new Map<number, number>();
  /** Open handles share this object, so that they follow when its parts are replaced. */
  private readonly parts: Parts;

  /** Writes nothing, unless there is a crash to recover from. */
  constructor(
    private readonly store: BlockStore,
    private readonly options: LfsOptions = {},
  ) {
    this.cleaner = new Cleaner(policyNamed(options.policy ?? DEFAULT_POLICY));
    this.parts = this.mount();
  }

  stat(path: string): Stat | undefined {
    return this.names.find(path)?.stat();
  }

  /**
   * Lists a folder in hash order. To resume, pass the last name returned as `after`. Every name that exists throughout
   * is returned exactly once.
   */
  readdir(path: string, { after, limit = Infinity }: { after?: string; limit?: number } = {}): LfsDirent[] {
    const folder = this.names.folder(path);
    const found: LfsDirent[] = [];
    for (const entry of folder.entries(after === undefined ? undefined : folder.named(encodeUtf8(after)))) {
      if (found.length >= limit) break;
      const name = decodeUtf8(entry.name);
      const own = entry.inode === IFILE_INODE || (folder.file.number === ROOT_INODE && name === SNAPSHOTS_NAME);
      if (!own && !isDots(entry))
        found.push({ name, inode: entry.inode, type: typeOfKind(entry.file_type), hash: entry.hash });
    }
    return found;
  }

  list(path: string): string[] {
    return this.readdir(path).map(({ name }) => name);
  }

  readlink(path: string): string {
    const file = this.names.get(path);
    if (file.kind !== KIND.symlink) throw refusal(path, 'is not a symlink', 'EINVAL');
    file.verify(path);
    return file.target();
  }

  readFile(path: string): Buffer {
    const file = checkRegular(path, this.names.get(path));
    if (file.inode.i_size > 2 ** 31) throw refusal(path, 'is too long to read at once; open it', 'EFBIG');
    const bytes = Buffer.alloc(file.inode.i_size);
    try {
      this.parts.content.read(file.number, 0, bytes);
    } catch (error) {
      throw error instanceof DamageError ? new DamageError(error.what, path, error.offset) : error;
    }
    return bytes;
  }

  writeFile(path: string, content: Source | Uint8Array, attributes: Attributes = {}, progress?: Progress): void {
    checkAttributes(attributes);
    this.parts.content.put(path, 'readInto' in content ? content : bufferSource(content), attributes, progress);
  }

  open(path: string, flags: OpenFlags = 'r', attributes: Attributes = {}): LfsHandle {
    if (!/^(r|[wa]x?)\+?$/.test(flags))
      throw new StrataError(`"${flags}" is not a valid mode for opening a file`, 'EINVAL');
    const exists = this.names.find(path) !== undefined;
    if (exists && flags.includes('x')) throw refusal(path, 'already exists', 'EEXIST');
    if (exists ? flags.startsWith('w') : !flags.startsWith('r'))
      this.writeFile(path, Buffer.alloc(0), exists ? {} : attributes);
    const file = checkRegular(path, flags === 'r' ? this.names.get(path) : this.changeable(path));
    this.names.hold(file);
    return new LfsHandle(this.parts, file.number, flags);
  }

  truncate(path: string, size: number): void {
    this.parts.content.truncate(checkRegular(path, this.changeable(path)).number, size);
  }

  setAttributes(path: string, attributes: Attributes): void {
    checkAttributes(attributes);
    this.parts.space.preallocate(1);
    const file = this.changeable(path);
    this.parts.space.charge(file.costOf([]));
    this.writer.guard(() => {
      stamp(file, this.writer.now(), false);
      applyAttributes(file, attributes);
    });
  }

  mkdir(path: string, attributes: Attributes = {}): void {
    checkAttributes(attributes);
    const place = this.prepare(path);
    this.names.add('mkdir', place, costOfBlocks(1, 1), () => {
      const file = this.names.newFile(KIND.dir, attributes);
      this.names.beginFolder(file, place.folder.file);
      return file;
    });
  }

  symlink(target: string, path: string, attributes: Attributes = {}): void {
    checkAttributes(attributes);
    const bytes = encodeUtf8(target);
    if (bytes.length >= BLOCK)
      throw refusal(path, `would have a target longer than ${BLOCK - 1} bytes`, 'ENAMETOOLONG');
    if (bytes.length === 0 || bytes.includes(0))
      throw refusal(path, 'would have an empty target, or one with a NUL', 'EINVAL');
    const slow = bytes.length > POINTER_AREA;
    const make = (): CachedFile => {
      const file = this.names.newFile(KIND.symlink, attributes);
      file.inode.i_size = bytes.length;
      bytes.copy(slow ? file.modify(0) : file.inode.i_block);
      return file;
    };
    this.names.add('symlink', this.prepare(path), costOfBlocks(slow ? 1 : 0, 1), make, bytes);
  }

  mknod(path: string, { kind, device = 0 }: Special, attributes: Attributes = {}): void {
    checkAttributes(attributes);
    if (!['fifo', 'socket', 'char', 'block'].includes(kind) || !Number.isSafeInteger(device) || device < 0) {
      throw refusal(path, 'would have a kind or device number that LFS cannot hold', 'EINVAL');
    }
    this.names.add('mknod', this.prepare(path), costOfBlocks(0, 1), () => {
      const file = this.names.newFile(KIND[kind], attributes);
      Pointer.write(file.inode.i_block, 0, device);
      return file;
    });
  }

  link(existing: string, path: string): void {
    const place = this.prepare(path);
    const file = this.changeable(existing);
    if (file.kind === KIND.dir) throw refusal(existing, 'is a folder, which cannot have a second name', 'EPERM');
    this.names.add('link', place, file.costOf([]), () => file);
  }

  remove(path: string): void {
    this.names.remove(this.prepare(path, 'shrink'));
  }

  unlink(path: string): void {
    this.names.remove(this.prepare(path, 'shrink'), 'unlink');
  }

  rmdir(path: string): void {
    this.names.remove(this.prepare(path, 'shrink'), 'rmdir');
  }

  rename(from: string, to: string): void {
    this.names.rename(this.prepare(from), this.names.resolve(to));
  }

  /** The names of the snapshots, oldest first. A volume's `history.mount` reads one. */
  snapshots(): string[] {
    return this.snapshotTable.entries.map(({ sn_name }) => sn_name);
  }

  createSnapshot(name: string): void {
    this.snapshotTable.create(name);
  }

  deleteSnapshot(name: string): void {
    this.snapshotTable.delete(name);
  }

  clean(options: CleanOptions = {}): CleanSummary {
    const usual = this.cleaner.score;
    if (options.policy !== undefined) this.cleaner.score = policyNamed(options.policy);
    try {
      return this.parts.collector.clean(options);
    } finally {
      this.cleaner.score = usual;
    }
  }

  idle(): void {
    this.parts.collector.ping();
  }

  freeBytes(): number {
    return freeBytes(this.writer.space());
  }

  /**
   * Returns the statistics of the specification's table 3.1, plus `cleaned_segs`, `cleaned_live_bytes` and
   * `written_bytes` since the volume was opened.
   */
  statistics(): Record<string, number> {
    const { cache, log, segments, device, activity } = this.writer;
    const now = {
      counter: log.head.counter,
      inodes: cache.ifile.inodes.count,
      usedInodes: cache.usedInodes,
      ...activity,
    };
    const queues = { requests: 0, infos: segments.channel.length, mappings: 0, inodes: 0 };
    return {
      ...statistics(segments.totals, this.writer.space(), now, queues),
      cleaned_segs: this.parts.collector.cleaned,
      cleaned_live_bytes: this.parts.collector.movedUnits * 256,
      written_bytes: device.bytesWritten,
    };
  }

  /** Makes all that was done so far survive a crash, more cheaply than `sync`. */
  fsync(): void {
    this.writer.fsync();
  }

  sync(): void {
    this.writer.sync();
  }

  /** Syncs and closes the volume. If an earlier failure stopped the volume, it writes nothing. */
  close(): void {
    const { writer } = this;
    if (!writer.usable) return;
    writer.guard(() => [...writer.cache.orphans].forEach((number) => writer.cache.destroy(writer.cache.file(number))));
    writer.sync();
    writer.segments.channel.disconnect();
    writer.stop(new StrataError('the volume is closed', 'EBADF'));
  }

  private get writer(): Writer {
    return this.parts.writer;
  }

  private get names(): Namespace {
    return this.parts.names;
  }

  private get snapshotTable(): SnapshotTable {
    return this.parts.snapshotTable;
  }

  private mount(): Parts {
    const { report = () => undefined, now = Date.now, cleaner = this.cleaner, round } = this.options;
    const device = new LfsDevice(this.store);
    const state = openState(device, report);
    checkSupported(state.superblock, true);
    if (device.size < state.superblock.s_segment_count * SEGMENT) {
      throw new StrataError('the image ends before the volume does, so it cannot be changed', 'EROFS');
    }
    // A killed writer's last superblocks may still be unflushed, and the segments that they free are about to be reused.
    device.flush();
    const writer = new Writer(device, state, now, report);
    verifyOwnFiles(writer, state);
    const collector = new Collector(writer, cleaner);
    const space = new SpaceGuard(writer, collector, round);
    const names = new Namespace(writer, space, this.handles);
    const content = new Content(writer, space, names, (...args) => this.atomically(...args));
    const snapshotTable = new SnapshotTable(writer, space, content);
    this.recover(writer, state);
    return { writer, collector, space, names, content, snapshotTable };
  }

  /** Syncs before and after `work`, so that the store holds a whole volume whether the transaction commits or not. */
  private atomically(description: string, work: () => void, progress: Progress): void {
    const { transaction } = this.options;
    const { writer } = this;
    if (!transaction) return work();
    writer.sync();
    const workAndSync = (): void => {
      work();
      writer.sync();
    };
    try {
      transaction(description, workAndSync, progress);
    } catch (error) {
      this.remount();
      throw error;
    }
  }

  /** Drops the state in memory, which is ahead of the store after a transaction has failed. */
  private remount(): void {
    const { writer } = this;
    writer.segments.channel.disconnect();
    writer.stop(new StrataError('the volume could not be read after a failed edit; open it again', 'EROFS'));
    try {
      Object.assign(this.parts, this.mount());
    } catch (error) {
      // The stopped writer refuses every later change, and the caller reports the first failure.
      if (!(error instanceof StrataError)) throw error;
    }
  }

  private prepare(path: string, purpose?: Purpose): LfsResolvedPath {
    this.parts.space.preallocate(OPERATION_BLOCKS, purpose);
    return this.names.resolve(path);
  }

  private changeable(path: string): CachedFile {
    const file = this.names.get(path);
    if (file.isSystem) throw refusal(path, 'is the volume’s own file', 'EPERM');
    return file;
  }

  /** Frees the files that were open but nameless at a crash, and writes a sync of what was rolled forward. */
  private recover(writer: Writer, { commits, superblock }: LfsState): void {
    const { cache } = writer;
    if (commits === 0 && !(superblock.s_state & STATE.orphans)) return;
    writer.guard(() => {
      for (let number = ROOT_INODE + 1; number < cache.ifile.inodes.count; number++) {
        const { it_address, it_next } = cache.ifile.inodes.get(number);
        if (it_address === 0 || it_next !== ORPHAN) continue;
        if (this.handles.has(number)) cache.orphans.add(number);
        else cache.destroy(cache.file(number));
      }
    });
    writer.checkpoint();
  }
}
