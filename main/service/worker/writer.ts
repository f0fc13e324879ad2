import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { EditResult } from '../../../shared/answers';
import type { ImageEditName, VolumeEditName } from '../../../shared/ipc';
import type { VolumeInfo } from '../../../shared/model';
import type { EditRequests } from '../../../shared/requests';
import { printable } from '../../../shared/text';
import { StrataError, type Report } from '../../engine/core/errors';
import type { Editor } from '../../engine/fs/api/editor';
import { WriteSession } from '../../engine/operations/edit/session';
import { CHANGED, DISCARDED, NOTHING_STAGED, UNSYNCED, type EditTask, type ImageSpec, type Staging } from '../protocol';
import { editTitle } from '../titles';
import { runEdit } from './edits';
import { runImageEdit } from './edits/staging';
import { KeystrokeMerger } from './edits/keystrokes';
import type { Outbox } from './outbox';
import { brokenChecksums } from './queries/review';
import { Reader } from './reader';
import { StagingSummary } from './staging-summary';
import { ImageChangeDetector } from './change-detector';

interface WriterState {
  session: WriteSession;
  /** Detects writes by other programs. It is reset after each of Strata's own writes. */
  changeDetector: ImageChangeDetector;
  summary: StagingSummary;
  typing: KeystrokeMerger;
  /** The editors that write to the image itself, with their volumes, as long as they are known to be open. */
  direct: Map<Editor, VolumeInfo>;
  /** True once there has been a direct editor, after which closing the session may write to the image. */
  wroteDirectly: boolean;
}

/**
 * Holds an image's lock and runs its edits. If its editors can no longer be trusted, it never closes them, because
 * closing writes to the image. The lock is then released when the thread ends.
 */
export class Writer {
  private state: WriterState | undefined;

  constructor(
    private readonly spec: ImageSpec,
    private readonly report: Report,
  ) {}

  /** Takes the image's lock, and takes over any edits that were staged by a writer that has failed. */
  lock({ view, stamp, committing }: Staging, outbox?: Outbox): boolean {
    const { path, codepage } = this.spec;
    const changeDetector = new ImageChangeDetector(this.spec);
    // The last thing that a commit does is to remove the stage.
    const stage = committing && !existsSync(view.path ?? '') ? NOTHING_STAGED.view : view;
    const session = WriteSession.open(path, { codepage, stage, report: (problem) => this.report(problem) });
    // Opening may have finished a commit that a crash cut short.
    changeDetector.reset();
    if (changeDetector.stamp !== stamp) {
      // If no staged byte differs from the image, either the commit finished, or all steps are undone and hold outdated
      // bytes.
      if (session.staged.changes().next().done) session.staged.discard();
      else if (!committing) changeDetector.stamp = stamp;
    }
    const summary = new StagingSummary(session.staged);
    this.state = {
      session,
      changeDetector,
      summary,
      typing: new KeystrokeMerger(),
      direct: new Map(),
      wroteDirectly: false,
    };
    outbox?.staged(summary.describe(changeDetector.stamp));
    return true;
  }

  unlock(): boolean {
    const { state } = this;
    this.state = undefined;
    if (state && (!state.wroteDirectly || !state.changeDetector.changed)) state.session.close();
    state?.changeDetector.close();
    return true;
  }

  edit(task: EditTask, outbox: Outbox): EditResult {
    outbox.progress(0);
    return this.writing(outbox, (state) => {
      if (task.name !== 'patch') state.typing.interrupt();
      if (task.name === 'discard') return this.discard(state);
      const result = this.reading(state, (reader) =>
        'volume' in task.request
          ? this.editVolume(state, reader, task, outbox)
          : this.editImage(state, reader, task, outbox),
      );
      if (task.name !== 'setField' && task.name !== 'recomputeChecksums') return result;
      return { ...result, brokenChecksums: this.reading(state, brokenChecksums) };
    });
  }

  /**
   * Does background work, and returns whether it wrote. The user did not ask for it, so it skips volumes where a commit
   * could no longer be undone afterwards.
   */
  idle(outbox: Outbox): boolean {
    const before = this.trusted().changeDetector.stamp;
    this.writing(outbox, ({ session, direct }) => {
      for (const [editor, volumeInfo] of direct)
        if (session.undosLostByEditing(volumeInfo).length === 0) editor.idle?.();
    });
    return this.state?.changeDetector.stamp !== before;
  }

  /** Discarding reads nothing, so that it works even if the image's file is gone. */
  private discard({ session }: WriterState): EditResult {
    session.staged.discard();
    return DISCARDED;
  }

  private editVolume(state: WriterState, reader: Reader, task: EditTask, outbox: Outbox): EditResult {
    const { session, direct, summary } = state;
    const { name, request, input } = task as EditTask<VolumeEditName>;
    const volumeInfo = reader.disk.choose({ volume: request.volume });
    const context = { spec: this.spec, input, progress: outbox.progress, report: outbox.jobProblem };
    if (!session.stages(volumeInfo)) {
      // While edits are staged, `session.editor` refuses anyway, so no warning about undo is needed.
      const asks = !input.mayLoseUndo && session.staged.view().applied === 0;
      const undosAtRisk = asks ? session.undosLostByEditing(volumeInfo).map(({ description }) => description) : [];
      if (undosAtRisk.length > 0) return { message: 'Nothing was changed', paths: [], undosAtRisk };
      const editor = session.editor(volumeInfo);
      direct.set(editor, volumeInfo);
      state.wroteDirectly = true;
      return runEdit(name, request, { ...context, editor });
    }
    direct.clear();
    const editor = session.editor(volumeInfo);
    const result = session.step(editTitle(name, request, input), () => runEdit(name, request, { ...context, editor }));
    summary.stepped();
    return result;
  }

  private editImage(state: WriterState, reader: Reader, task: EditTask, outbox: Outbox): EditResult {
    const { session, summary, changeDetector } = state;
    const { name, request, input } = task as EditTask<Exclude<ImageEditName, 'discard'>>;
    const context = { session, reader, progress: outbox.progress, input };
    state.direct.clear();
    if (name === 'patch') {
      const before = summary.bytes;
      const { result, grown } = state.typing.patch(request as EditRequests['patch'], context);
      summary.stepped(before + grown);
      return result;
    }
    if (name === 'commit' && changeDetector.changed) {
      const advice = 'so they cannot be committed; discard them, or save the image under another name';
      throw new StrataError(`another program wrote to ${this.name} after these edits were staged, ${advice}`, 'EBUSY');
    }
    if (name === 'commit' && session.staged.view().applied > 0) {
      outbox.staged({ ...summary.describe(changeDetector.stamp), committing: true });
    }
    try {
      const result = runImageEdit(name, request as EditRequests[typeof name], context);
      if (name === 'fill' || name === 'setField' || name === 'recomputeChecksums') summary.stepped();
      return result;
    } finally {
      if (name === 'commit' || (name === 'undoCommit' && session.staged.view().applied === 0)) changeDetector.reset();
    }
  }

  private reading<T>({ session }: WriterState, read: (reader: Reader) => T): T {
    // Problems are ignored here, because the reader threads report them.
    const reader = new Reader(this.spec, () => undefined, { stage: session.staged.view() });
    try {
      return read(reader);
    } finally {
      reader.close();
    }
  }

  /** Runs `work`, then syncs and reports what is staged, even if `work` was refused or cancelled part of the way. */
  private writing<T>(outbox: Outbox, work: (state: WriterState) => T): T {
    const state = this.trusted();
    let result: T;
    try {
      result = work(state);
    } catch (error) {
      if (error instanceof StrataError) this.settle(state, outbox);
      else this.state = undefined;
      throw error;
    }
    this.settle(state, outbox);
    return result;
  }

  /**
   * A failed sync ends the session, so that an edit that was reported as failed cannot reach the image with a later
   * sync.
   */
  private settle({ direct, changeDetector, wroteDirectly, summary }: WriterState, outbox: Outbox): void {
    try {
      for (const editor of direct.keys()) editor.sync();
    } catch (error) {
      this.state = undefined;
      throw error instanceof StrataError
        ? new StrataError(`${error.message}. Editing was turned off`, UNSYNCED)
        : error;
    }
    if (wroteDirectly) changeDetector.reset();
    outbox.staged(summary.describe(changeDetector.stamp));
  }

  private get name(): string {
    return printable(basename(this.spec.path));
  }

  /**
   * Returns the session, after checking for writes by other programs. Staged edits survive such a write, but can no
   * longer be committed.
   */
  private trusted(): WriterState {
    const { state } = this;
    if (state && !state.changeDetector.changed) return state;
    const staged = state !== undefined && state.session.staged.view().applied > 0;
    if (!state || state.wroteDirectly) {
      const outcome = staged ? 'so this was not done' : 'so editing was turned off; turn it on again';
      throw new StrataError(`another program wrote to ${this.name}, ${outcome}`, CHANGED);
    }
    if (staged) return state;
    this.unlock();
    this.lock(NOTHING_STAGED);
    return this.state!;
  }
}
