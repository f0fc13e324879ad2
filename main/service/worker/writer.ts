import { basename } from 'node:path';
import type { EditResult } from '../../../shared/answers';
import { printable } from '../../../shared/text';
import { WriteSession } from '../../engine/edit/session';
import { StrataError, type Report } from '../../engine/errors';
import type { Editor } from '../../engine/volume/editor';
import { CHANGED, type ImageSpec, type WriteTask } from '../protocol';
import { runEdit } from './edits';
import type { Outbox } from './outbox';
import { Witness } from './witness';

interface Held {
  session: WriteSession;
  /** Tells others' writes from our own: it is reset after each of ours. */
  witness: Witness;
  editors: Set<Editor>;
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

  lock(): boolean {
    const { path, codepage } = this.spec;
    const witness = new Witness(this.spec);
    const session = WriteSession.open(path, { codepage, report: (problem) => this.report(problem) });
    this.held = { session, witness, editors: new Set() };
    return true;
  }

  unlock(): boolean {
    const { held } = this;
    this.held = undefined;
    if (held && (held.editors.size === 0 || !held.witness.changed)) held.session.close();
    held?.witness.close();
    return true;
  }

  edit(task: Extract<WriteTask, { kind: 'edit' }>, outbox: Outbox): EditResult {
    const { progress, jobProblem: report } = outbox;
    progress(0);
    return this.writing(({ session, editors }) => {
      const editor = session.editor(session.disk.choose({ volume: task.request.volume }));
      editors.add(editor);
      return runEdit(task.name, task.request, { editor, spec: this.spec, input: task.input, progress, report });
    });
  }

  /** Says whether there was work to do. */
  idle(): boolean {
    const before = this.trusted().witness.stamp;
    this.writing(({ editors }) => editors.forEach((editor) => editor.idle?.()));
    return this.held?.witness.stamp !== before;
  }

  /** Syncs after `work`, even if that was refused or cancelled part of the way. */
  private writing<T>(work: (held: Held) => T): T {
    const held = this.trusted();
    let result: T;
    try {
      result = work(held);
    } catch (error) {
      if (error instanceof StrataError) this.settle(held);
      else this.held = undefined;
      throw error;
    }
    this.settle(held);
    return result;
  }

  /** An edit that was told as failed must not reach the image with a later one, so a failed sync is the last. */
  private settle({ editors, witness }: Held): void {
    try {
      for (const editor of editors) editor.sync();
    } catch (error) {
      this.held = undefined;
      throw error instanceof StrataError
        ? new StrataError(`${error.message}. Editing was turned off`, 'ECRASH')
        : error;
    }
    witness.reset();
  }

  private trusted(): Held {
    if (this.held?.witness.changed && this.held.editors.size === 0) {
      this.unlock();
      this.lock();
    }
    if (this.held && !this.held.witness.changed) return this.held;
    const name = printable(basename(this.spec.path));
    throw new StrataError(`another program wrote to ${name}, so editing was turned off; turn it on again`, CHANGED);
  }
}
