import type { BrowserWindow } from 'electron';
import type { ImageSummary } from '../../shared/answers';
import { plural } from '../../shared/text';
import type { Service } from '../service/service';
import { showMessage } from './dialogs';
import { failureOf } from './failure';
import { shownName } from './names';

const ANSWERS = ['Commit', 'Discard', 'Cancel'] as const;

/** Asks the user whether to commit or discard staged edits before an action that would drop them. */
export class Unsaved {
  private readonly asking = new Map<number, Promise<boolean>>();

  constructor(
    private readonly window: BrowserWindow,
    private readonly service: Service,
  ) {}

  get any(): boolean {
    return this.service.images().some(({ staged }) => staged.steps > 0);
  }

  /**
   * Returns true once the image has no staged edits, and false if the user keeps them. `before` names the action in the
   * question, such as "closing it".
   */
  settle(image: number, before: string): Promise<boolean> {
    let answer = this.asking.get(image);
    if (!answer) {
      answer = this.askUntilSettled(image, before).finally(() => this.asking.delete(image));
      this.asking.set(image, answer);
    }
    return answer;
  }

  async settleAll(before: string): Promise<boolean> {
    for (const { id } of this.service.images()) if (!(await this.settle(id, before))) return false;
    return true;
  }

  private async askUntilSettled(image: number, before: string): Promise<boolean> {
    for (let failure = ''; ;) {
      await this.service.editsEnded(image);
      const summary = this.service.images().find(({ id }) => id === image);
      if (!summary?.staged.steps) return true;
      const answer = await this.ask(summary, before, failure);
      if (answer === 'Cancel' && this.window.isDestroyed()) continue;
      if (answer === 'Cancel') return false;
      try {
        if (answer === 'Commit') await this.service.edit('commit', { image, description: '' });
        else await this.service.edit('discard', { image });
      } catch (error) {
        if (this.window.isDestroyed()) failure = failureOf(error).message;
        else return this.refuse(summary, answer, failureOf(error).message);
      }
    }
  }

  private async refuse({ name }: ImageSummary, answer: string, detail: string): Promise<false> {
    const outcome = answer === 'Commit' ? 'committed' : 'discarded';
    await showMessage(this.window, {
      type: 'error',
      message: `The edits to “${shownName(name)}” were not ${outcome}.`,
      detail,
    });
    return false;
  }

  /**
   * If the window is gone, the user cannot cancel and return to it. Escape then asks again, so that it neither commits
   * nor discards.
   */
  private async ask(
    { name, staged }: ImageSummary,
    before: string,
    failure: string,
  ): Promise<(typeof ANSWERS)[number]> {
    const buttons = ['Commit', 'Discard', this.window.isDestroyed() ? 'Ask Again' : 'Cancel'];
    const amount = `${plural(staged.steps, 'step')}, ${plural(staged.bytes, 'byte')} changed`;
    const response = await showMessage(this.window, {
      type: 'warning',
      message: `Commit the staged edits to “${shownName(name)}” before ${before}?`,
      detail: failure || `They are not in the image yet (${amount}). A commit can be undone; a discard cannot.`,
      buttons,
      defaultId: 0,
      cancelId: buttons.length - 1,
    });
    return ANSWERS[response] ?? 'Cancel';
  }
}
