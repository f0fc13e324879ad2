import type { Slot } from '../../../shared/model';
import { formatSize } from '../../../shared/text';
import { storeSource } from '../blockstore/bytes';
import { FileStore } from '../blockstore/file';
import { PartitionStore } from '../blockstore/partition';
import type { BlockStore } from '../blockstore/store';
import { Disk, type DiskOptions } from '../disk/disk';
import { StrataError } from '../errors';
import type { Progress } from '../progress';
import type { MountOptions } from '../volume/driver';
import type { Editor } from '../volume/editor';
import { editingDriver } from './formats';
import { WriterLock } from './lock';

/** The one way to change an existing image. It holds the writer's lock from `open` to `close`. */
export class WriteSession {
  private readonly editors = new Map<number, Editor>();
  private closed = false;

  private constructor(
    readonly path: string,
    /** The image as it was when the lock was taken, for choosing a slot. Open another Disk to read edits. */
    readonly disk: Disk,
    private readonly file: FileStore,
    private readonly lock: WriterLock,
    private readonly options: DiskOptions,
  ) {}

  /** Writes nothing to the image. */
  static open(path: string, options: DiskOptions = {}): WriteSession {
    const file = new FileStore(path);
    let lock: WriterLock | undefined;
    try {
      lock = WriterLock.take(path);
      return new WriteSession(path, Disk.open(path, options), file, lock, options);
    } catch (error) {
      file.destroy();
      lock?.release();
      throw error;
    }
  }

  /** A slot's editor, the same one each time until `repair`. The session closes it. */
  editor(slot: Slot = this.disk.choose()): Editor {
    let editor = this.editors.get(slot.offset);
    if (!editor) {
      editor = editingDriver(slot).writing.edit(this.storeOf(slot), this.mountOptions(slot));
      this.editors.set(slot.offset, editor);
    }
    return editor;
  }

  /** Mends a volume, and tells each thing that it did. It closes the slot's editor: ask for a new one. */
  repair(slot: Slot = this.disk.choose(), progress?: Progress): string[] {
    const { writing } = editingDriver(slot);
    if (!writing.repair) throw new StrataError(`Strata cannot repair ${slot.variant} volumes`, 'ENOTSUP');
    this.closeEditor(slot.offset);
    const store = this.storeOf(slot);
    const mended = writing.repair(store, { ...this.mountOptions(slot), progress });
    store.flush();
    return mended;
  }

  /** Syncs every editor. The lock is released even if that fails. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    const failures: unknown[] = [];
    for (const offset of [...this.editors.keys()]) {
      try {
        this.closeEditor(offset);
      } catch (error) {
        failures.push(error);
      }
    }
    try {
      this.disk.close();
      this.file.destroy();
    } finally {
      this.lock.release();
    }
    if (failures.length > 0) throw failures[0];
  }

  private closeEditor(offset: number): void {
    const editor = this.editors.get(offset);
    this.editors.delete(offset);
    editor?.close();
  }

  private mountOptions(slot: Slot): MountOptions {
    return { codepage: this.options.codepage, report: this.disk.reporter(slot) };
  }

  /** The slot may come from a Disk that was opened long ago, so what lies there is probed again. */
  private storeOf(slot: Slot): BlockStore {
    if (this.closed) throw new StrataError('the image is no longer open for editing', 'EBADF');
    const { blockSize } = this.file;
    const refuse = (why: string): StrataError =>
      new StrataError(`volume ${slot.index} cannot be edited, because ${why}`, 'EINVAL');
    if (slot.offset % blockSize !== 0) throw refuse(`it does not start on a sector; copy it to a file of its own`);
    const first = Math.min(slot.offset / blockSize, this.file.nblocks());
    const count = Math.min(Math.floor(slot.size / blockSize), this.file.nblocks() - first);
    const store = new PartitionStore(this.file, first, count);
    const found = editingDriver(slot).probe(storeSource(store), this.options);
    if (!found.found) throw refuse(`it is no longer there (${found.reason}); open the image again`);
    const missing = Math.floor(found.size / blockSize) - count;
    if (missing > 0) throw refuse(`its last ${formatSize(missing * blockSize)} are missing; export its files instead`);
    return store;
  }
}

/** Runs `work` in a session. If both the work and the closing fail, the first failure is the one thrown. */
export function withSession<T>(path: string, options: DiskOptions, work: (session: WriteSession) => T): T {
  const session = WriteSession.open(path, options);
  let result: T;
  try {
    result = work(session);
  } catch (error) {
    try {
      session.close();
    } catch {
      // See above.
    }
    throw error;
  }
  session.close();
  return result;
}
