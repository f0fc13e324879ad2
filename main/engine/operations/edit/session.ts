import { statSync } from 'node:fs';
import type { ByteRange, VolumeInfo } from '../../../../shared/model';
import { formatCount, formatHex, plural, printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { endOf } from '../../core/ranges';
import { sliceSource } from '../../core/source';
import type { Editor } from '../../fs/api/editor';
import type { MountOptions } from '../../fs/api/options';
import { DiskImage, type DiskImageOptions } from '../../graph/disk-image';
import { containerAt } from '../../graph/host-file';
import { storeSource, writeBytes } from '../../io/blockstore/bytes';
import type { Journal } from '../../io/blockstore/journal/journal';
import type { Commit } from '../../io/blockstore/journal/record';
import { chunksOf } from '../../io/blockstore/overlay';
import { Stage, type StageStep } from '../../io/blockstore/stage';
import { checkReplaceable } from '../../io/host';
import { recordingWrites } from '../../io/write-record';
import { changeStampOf, takeAccess, type ImageAccess } from './access';
import { DirectStore } from './direct';
import { Editors, volumeStore, type VolumeStore } from './editors';
import { editingDriver } from './formats';
import { saveCopy } from './write-atomic';

const FILL_CHUNK = 1024 * 1024;

/** With `stage`, the session takes over the staged edits of one whose thread has died. */
export interface SessionOptions extends DiskImageOptions {
  /** Open an image in a read-only file or folder too. All edits are then staged, and only `saveAs` keeps them. */
  allowReadOnly?: boolean;
  /** Called before the first direct write after which these commits can no longer be undone. They come oldest first. */
  beforeLosingUndo?: (commits: Commit[]) => void;
}

export type Staged = Pick<Stage, 'steps' | 'undo' | 'redo' | 'discard' | 'view' | 'changes'>;

function summarize(steps: StageStep[]): string {
  const [first, ...rest] = steps.filter(({ undone }) => !undone).map(({ description }) => description);
  return rest.length === 0 ? (first ?? 'Edit') : `${first}, and ${plural(rest.length, 'more edit')}`;
}

/**
 * The one way to change an existing image. It holds the writer's lock from `open` to `close`. Edits are staged until
 * `commit`, except those of a format that is crash-safe by itself.
 */
export class WriteSession {
  /** Editors that write to the stage, and those that write to the image. Only one kind is open at a time. */
  private readonly staging = new Editors();
  private readonly direct = new Editors();
  /** Identifies the state of the image that the staged edits are based on. */
  private stamp: string;
  private closed = false;

  /** `undo`, `redo` and `discard` close the editors, so ask for new ones afterwards. */
  readonly staged: Staged = {
    steps: () => this.synced().steps(),
    view: () => this.synced().view(),
    changes: (range) => this.synced().changes(range),
    undo: () => this.withoutEditors().undo(),
    redo: () => this.withoutEditors().redo(),
    discard: () => {
      this.staging.drop();
      this.stage.discard();
    },
  };

  protected constructor(
    readonly path: string,
    /** The image as it was when the lock was taken, for choosing a volume. Open another DiskImage to read edits. */
    readonly disk: DiskImage,
    private readonly access: ImageAccess,
    private readonly stage: Stage,
    private readonly options: SessionOptions,
  ) {
    this.stamp = changeStampOf(path);
  }

  /** Writes nothing to the image, except to finish a commit that a crash cut short. */
  static open(path: string, options: SessionOptions = {}): WriteSession {
    const access = takeAccess(path, options.allowReadOnly);
    let disk: DiskImage | undefined;
    try {
      const container = options.raw || options.stage ? undefined : containerAt(path);
      if (container) {
        const message = `"${path}" is in a container (${container}), which cannot be edited; convert it to a raw image`;
        throw new StrataError(printable(message), 'ENOTSUP');
      }
      disk = this.openDisk(path, options);
      return new this(path, disk, access, new Stage(access.store, options.stage), options);
    } catch (error) {
      disk?.close();
      access.release();
      throw error;
    }
  }

  protected static openDisk(path: string, options: SessionOptions): DiskImage {
    return DiskImage.open(path, options);
  }

  /** Why nothing can be committed, if it was opened with `allowReadOnly` and is so. */
  get readOnly(): string | undefined {
    return this.access.refusal?.message;
  }

  /** Whether the edits of a volume's editor wait for `commit`. */
  stages(volumeInfo: VolumeInfo): boolean {
    return !editingDriver(volumeInfo).writing.crashSafe || this.access.refusal !== undefined;
  }

  /** A volume's editor: the same one each time, until something else changes the bytes under it. */
  editor(volumeInfo: VolumeInfo = this.disk.choose()): Editor {
    const editors = this.stages(volumeInfo) ? this.staging : this.direct;
    const known = editors.get(volumeInfo);
    if (known) return known;
    const store = this.storeOf(volumeInfo);
    const options = { ...this.mountOptions(volumeInfo), transaction: store.transaction };
    return editors.add(volumeInfo, editingDriver(volumeInfo).writing.edit(store, options), store);
  }

  /** The commits that could no longer be undone after an edit of the volume, oldest first. */
  undosLostByEditing(volumeInfo: VolumeInfo = this.disk.choose()): Commit[] {
    return this.stages(volumeInfo)
      ? []
      : this.journal().undosLostBy({ offset: volumeInfo.offset, length: volumeInfo.size });
  }

  /** Repairs a volume, and describes each repair. It closes the editors, so ask for new ones afterwards. */
  repair(volumeInfo: VolumeInfo = this.disk.choose(), progress?: Progress): string[] {
    const { writing } = editingDriver(volumeInfo);
    if (!writing.repair) throw new StrataError(`Strata cannot repair ${volumeInfo.variant} volumes`, 'ENOTSUP');
    this.withoutEditors();
    return this.step(`Repair volume ${volumeInfo.index}`, () => {
      const store = this.storeOf(volumeInfo);
      const mended = writing.repair!(store, { ...this.mountOptions(volumeInfo), progress });
      store.flush();
      return mended;
    });
  }

  /**
   * Stages the rebuilt start of a damaged volume that `disk` has adopted. After the commit, `repair` can fix the rest.
   */
  repairStart(volumeInfo: VolumeInfo): void {
    const { writing } = editingDriver(volumeInfo);
    if (!writing.repair) throw new StrataError(`Strata cannot repair ${volumeInfo.variant} volumes`, 'ENOTSUP');
    this.withoutEditors();
    this.step(`Rebuild the start of volume ${volumeInfo.index}`, () => {
      for (const { offset, bytes } of this.disk.repairOverlayOf(volumeInfo)?.patches ?? []) {
        writeBytes(this.stage, volumeInfo.offset + offset, bytes);
      }
    });
  }

  /** Runs `work` and syncs. What it stages is one step to undo; if it throws, nothing of it stays staged. */
  step<T>(description: string, work: () => T): T {
    this.prepare();
    try {
      return this.synced().step(description, () => {
        const result = work();
        this.staging.sync();
        this.direct.sync();
        return result;
      });
    } catch (error) {
      this.staging.drop();
      throw error;
    }
  }

  /** Stages bytes at an offset of the disk. */
  patch(offset: number, bytes: Uint8Array): void {
    this.rawStep('Patch', { offset, length: bytes.length }, () => writeBytes(this.stage, offset, bytes));
  }

  /** Stages `pattern`, repeated from the start of `range` to its end. */
  fill(range: ByteRange, pattern: Uint8Array, progress: Progress = noProgress): void {
    if (pattern.length === 0) throw new StrataError('give at least one byte to fill with', 'EINVAL');
    this.rawStep('Fill', range, () => {
      const size = Math.ceil(Math.min(FILL_CHUNK, range.length) / pattern.length) * pattern.length;
      const bytes = Buffer.alloc(size, pattern);
      for (const { offset, length } of chunksOf(range, size)) {
        progress(offset - range.offset, range.length);
        writeBytes(this.stage, offset, bytes.subarray(0, length));
      }
    });
  }

  /**
   * Writes the staged edits to the image, all or none. It gives undefined if they change nothing. If it fails, they
   * stay staged.
   */
  commit(description?: string, progress?: Progress): Commit | undefined {
    const stage = this.synced();
    stage.checkBetweenSteps();
    if (stage.isEmpty) return undefined;
    const journal = this.journal();
    if (changeStampOf(this.path) !== this.stamp) {
      const message = `another program has changed "${this.path}" since the edits were staged; discard them, or save a copy`;
      throw new StrataError(printable(message), 'ESTALE');
    }
    try {
      const commit = journal.commit(
        storeSource(stage),
        stage.written,
        description ?? summarize(stage.steps()),
        progress,
      );
      stage.discard();
      return commit;
    } finally {
      this.stamp = changeStampOf(this.path);
    }
  }

  /** Writes the image with its staged edits to a new sparse file. The image and the stage stay as they are. */
  saveAs(path: string, progress: Progress = noProgress, { overwrite = false } = {}): void {
    this.direct.sync();
    const source = sliceSource(storeSource(this.synced()), 0, this.disk.size);
    checkReplaceable(path, [this.path]);
    const mode = this.stamp === '' ? 0o600 : statSync(this.path).mode | 0o600;
    saveCopy(source, path, { overwrite, mode }, progress);
  }

  /** Takes back the last commit, and gives it. */
  undoCommit(progress?: Progress): Commit {
    const journal = this.journal();
    this.checkNothingStaged('a commit cannot be undone');
    this.withoutEditors().discard();
    return journal.undo(progress);
  }

  /** Forgets all commits, which can then not be undone. */
  clearJournal(): void {
    this.journal().clear();
  }

  /**
   * Syncs the editors that write to the image, and discards what is staged. The lock is released even if that fails.
   */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    try {
      this.direct.close();
    } finally {
      this.staging.drop();
      this.stage.destroy();
      this.disk.close();
      this.access.release();
    }
  }

  private checkOpen(): void {
    if (this.closed) throw new StrataError('the image is no longer open for editing', 'EBADF');
  }

  private checkNothingStaged(what: string): void {
    if (this.synced().isEmpty) return;
    throw new StrataError(`${what} while other edits are staged; commit or discard them first`, 'EBUSY');
  }

  private journal(): Journal {
    this.checkOpen();
    if (this.access.refusal) throw this.access.refusal;
    return this.access.journal;
  }

  /** Runs before any edit. It finishes an interrupted commit, and notices if the image has changed. */
  private prepare(): void {
    this.checkOpen();
    if (!this.access.refusal) this.access.journal.recover();
    const stamp = changeStampOf(this.path);
    if (!this.stage.isEmpty || stamp === this.stamp) return;
    // No staged edit is based on the old bytes, but the editors' caches and the steps that could be redone are.
    this.staging.drop();
    this.stage.forgetUndone();
    this.stamp = stamp;
  }

  private synced(): Stage {
    this.checkOpen();
    this.staging.sync();
    return this.stage;
  }

  private withoutEditors(): Stage {
    this.checkOpen();
    this.direct.close();
    this.staging.close();
    return this.stage;
  }

  private rawStep(verb: string, range: ByteRange, write: () => void): void {
    const { offset, length } = range;
    if (![offset, length].every((n) => Number.isSafeInteger(n) && n >= 0) || endOf(range) > this.disk.size) {
      const size = formatCount(this.disk.size);
      throw new StrataError(
        `${plural(length, 'byte')} at ${offset} would lie outside the image (${size} bytes)`,
        'ERANGE',
      );
    }
    this.withoutEditors();
    if (length > 0) this.step(`${verb} ${plural(length, 'byte')} at ${formatHex(offset)}`, write);
  }

  private mountOptions(volumeInfo: VolumeInfo): MountOptions {
    return { codepage: this.options.codepage, report: this.disk.reporter(volumeInfo) };
  }

  private storeOf(volumeInfo: VolumeInfo): VolumeStore {
    const { access } = this;
    if (access.refusal || this.stages(volumeInfo)) {
      this.direct.close();
      this.prepare();
      const store = volumeStore(this.stage, volumeInfo, this.options);
      store.transaction = (description, work) => this.stage.step(description, work);
      return store;
    }
    this.prepare();
    this.checkNothingStaged(
      `volume ${volumeInfo.index} (${volumeInfo.variant}) is written directly, so it cannot be edited`,
    );
    this.staging.close();
    const image = new DirectStore(recordingWrites(access.file, this.path), access.journal);
    const store = volumeStore(image, volumeInfo, this.options);
    store.transaction = image.transaction;
    store.beforeWriting = () => {
      const range = { offset: volumeInfo.offset, length: store.nblocks() * store.blockSize };
      const lost = access.journal.undosLostBy(range);
      if (lost.length > 0) this.options.beforeLosingUndo?.(lost);
      access.journal.overtake(range);
      this.stage.forgetUndone();
    };
    return store;
  }
}

/** Runs `work` in a session. If both the work and the closing fail, the first failure is the one thrown. */
export function withSession<T>(path: string, options: SessionOptions, work: (session: WriteSession) => T): T {
  return runSession(WriteSession.open(path, options), work);
}

/** Runs `work`, and closes the session. */
export function runSession<Session extends WriteSession, T>(session: Session, work: (session: Session) => T): T {
  let result: T;
  try {
    result = work(session);
  } catch (error) {
    try {
      session.close();
    } catch {
      // The failure of the work is the one to throw.
    }
    throw error;
  }
  session.close();
  return result;
}
