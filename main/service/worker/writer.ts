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
import { Typing } from './edits/typing';
import type { Outbox } from './outbox';
import { brokenChecksums } from './queries/review';
import { Reader } from './reader';
import { Tally } from './tally';
import { Witness } from './witness';

interface Held {
  session: WriteSession;
  /** Tells others' writes from our own: it is reset after each of ours. */
  witness: Witness;
  tally: Tally;
  typing: Typing;
  /** The editors that write to the image itself, with their volumes, as long as they are known to be open. */
  direct: Map<Editor, VolumeInfo>;
  /** There has been such an editor, so closing the session may write. */
  wroteDirectly: boolean;
}

/**
 * Holds an image's lock and runs its edits. Where its editors can no longer be trusted it never closes them, since
 * closing writes. The lock then ends with the thread.
 */
export class Writer {
  private held: Held | undefined;

  constructor(
    private readonly spec: ImageSpec,
    private readonly report: Report,
  ) {}

  /** Takes over `staging` from a writer that has failed. */
  lock({ view, stamp, committing }: Staging, outbox?: Outbox): boolean {
    const { path, codepage } = this.spec;
    const witness = new Witness(this.spec);
    // The last thing that a commit does is to remove the stage.
    const stage = committing && !existsSync(view.path ?? '') ? NOTHING_STAGED.view : view;
    const session = WriteSession.open(path, { codepage, stage, report: (problem) => this.report(problem) });
    // Opening may have finished a commit that a crash cut short.
    witness.reset();
    if (witness.stamp !== stamp) {
      // With no change left, the commit is through, or all steps are undone and hold bytes from before.
      if (session.staged.changes().next().done) session.staged.discard();
      else if (!committing) witness.stamp = stamp;
    }
    const tally = new Tally(session.staged);
    this.held = { session, witness, tally, typing: new Typing(), direct: new Map(), wroteDirectly: false };
    outbox?.staged(tally.describe(witness.stamp));
    return true;
  }

  unlock(): boolean {
    const { held } = this;
    this.held = undefined;
    if (held && (!held.wroteDirectly || !held.witness.changed)) held.session.close();
    held?.witness.close();
    return true;
  }

  edit(task: EditTask, outbox: Outbox): EditResult {
    outbox.progress(0);
    return this.writing(outbox, (held) => {
      if (task.name !== 'patch') held.typing.interrupt();
      if (task.name === 'discard') return this.discard(held);
      const result = this.reading(held, (reader) =>
        'volume' in task.request
          ? this.editVolume(held, reader, task, outbox)
          : this.editImage(held, reader, task, outbox),
      );
      if (task.name !== 'setField' && task.name !== 'recomputeChecksums') return result;
      return { ...result, brokenChecksums: this.reading(held, brokenChecksums) };
    });
  }

  /** Says whether there was work to do. Nobody asked for it, so it is left undone where it would cost an undo. */
  idle(outbox: Outbox): boolean {
    const before = this.trusted().witness.stamp;
    this.writing(outbox, ({ session, direct }) => {
      for (const [editor, volumeInfo] of direct)
        if (session.undosLostByEditing(volumeInfo).length === 0) editor.idle?.();
    });
    return this.held?.witness.stamp !== before;
  }

  /** It reads nothing, so that it works even if the image has gone. */
  private discard({ session }: Held): EditResult {
    session.staged.discard();
    return DISCARDED;
  }

  private editVolume(held: Held, reader: Reader, task: EditTask, outbox: Outbox): EditResult {
    const { session, direct, tally } = held;
    const { name, request, input } = task as EditTask<VolumeEditName>;
    const volumeInfo = reader.disk.choose({ volume: request.volume });
    const context = { spec: this.spec, input, progress: outbox.progress, report: outbox.jobProblem };
    if (!session.stages(volumeInfo)) {
      // While edits are staged, asking for the editor is refused, and there is nothing to warn of.
      const asks = !input.mayLoseUndo && session.staged.view().applied === 0;
      const undosAtRisk = asks ? session.undosLostByEditing(volumeInfo).map(({ description }) => description) : [];
      if (undosAtRisk.length > 0) return { message: 'Nothing was changed', paths: [], undosAtRisk };
      const editor = session.editor(volumeInfo);
      direct.set(editor, volumeInfo);
      held.wroteDirectly = true;
      return runEdit(name, request, { ...context, editor });
    }
    direct.clear();
    const editor = session.editor(volumeInfo);
    const result = session.step(editTitle(name, request, input), () => runEdit(name, request, { ...context, editor }));
    tally.stepped();
    return result;
  }

  private editImage(held: Held, reader: Reader, task: EditTask, outbox: Outbox): EditResult {
    const { session, tally, witness } = held;
    const { name, request, input } = task as EditTask<Exclude<ImageEditName, 'discard'>>;
    const context = { session, reader, progress: outbox.progress, input };
    held.direct.clear();
    if (name === 'patch') {
      const before = tally.bytes;
      const { result, grown } = held.typing.patch(request as EditRequests['patch'], context);
      tally.stepped(before + grown);
      return result;
    }
    if (name === 'commit' && witness.changed) {
      const advice = 'so they cannot be committed; discard them, or save the image under another name';
      throw new StrataError(`another program wrote to ${this.name} after these edits were staged, ${advice}`, 'EBUSY');
    }
    if (name === 'commit' && session.staged.view().applied > 0) {
      outbox.staged({ ...tally.describe(witness.stamp), committing: true });
    }
    try {
      const result = runImageEdit(name, request as EditRequests[typeof name], context);
      if (name === 'fill' || name === 'setField' || name === 'recomputeChecksums') tally.stepped();
      return result;
    } finally {
      if (name === 'commit' || (name === 'undoCommit' && session.staged.view().applied === 0)) witness.reset();
    }
  }

  private reading<T>({ session }: Held, read: (reader: Reader) => T): T {
    // The readers' threads tell of the image's problems.
    const reader = new Reader(this.spec, () => undefined, { stage: session.staged.view() });
    try {
      return read(reader);
    } finally {
      reader.close();
    }
  }

  /** Syncs after `work`, and tells what is staged, even if that was refused or cancelled part of the way. */
  private writing<T>(outbox: Outbox, work: (held: Held) => T): T {
    const held = this.trusted();
    let result: T;
    try {
      result = work(held);
    } catch (error) {
      if (error instanceof StrataError) this.settle(held, outbox);
      else this.held = undefined;
      throw error;
    }
    this.settle(held, outbox);
    return result;
  }

  /** An edit that was told as failed must not reach the image with a later one, so a failed sync is the last. */
  private settle({ direct, witness, wroteDirectly, tally }: Held, outbox: Outbox): void {
    try {
      for (const editor of direct.keys()) editor.sync();
    } catch (error) {
      this.held = undefined;
      throw error instanceof StrataError
        ? new StrataError(`${error.message}. Editing was turned off`, UNSYNCED)
        : error;
    }
    if (wroteDirectly) witness.reset();
    outbox.staged(tally.describe(witness.stamp));
  }

  private get name(): string {
    return printable(basename(this.spec.path));
  }

  /** Staged edits outlast another program's write, though they can no longer be committed. */
  private trusted(): Held {
    const { held } = this;
    if (held && !held.witness.changed) return held;
    const staged = held !== undefined && held.session.staged.view().applied > 0;
    if (!held || held.wroteDirectly) {
      const outcome = staged ? 'so this was not done' : 'so editing was turned off; turn it on again';
      throw new StrataError(`another program wrote to ${this.name}, ${outcome}`, CHANGED);
    }
    if (staged) return held;
    this.unlock();
    this.lock(NOTHING_STAGED);
    return this.held!;
  }
}
