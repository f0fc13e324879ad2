import type { WebContents } from 'electron';
import type { AppEvent } from '../../shared/ipc';
import { CHANNELS } from './channels';

/** Sends events to the page, which listens only from its `ready` request until it is reloaded. */
export class Events {
  private listening = false;
  private waiting: (() => void)[] = [];
  /** The service reports each problem only once, so they are kept here for a page that is reloaded. */
  private problems: Extract<AppEvent, { type: 'problems' }>[] = [];

  constructor(private readonly page: WebContents) {
    page.on('render-process-gone', () => (this.listening = false));
    page.on('did-navigate', () => (this.listening = false));
  }

  send(event: AppEvent): void {
    if (event.type === 'problems') this.problems.push(event);
    if (event.type === 'changed' && event.cause !== 'editing') this.forgetProblems(event.image.id);
    this.deliver(event);
  }

  forgetProblems(image: number): void {
    this.problems = this.problems.filter((event) => event.image !== image);
  }

  whenListening(): Promise<void> {
    return this.listening ? Promise.resolve() : new Promise((resolve) => this.waiting.push(resolve));
  }

  pageIsReady(): void {
    const missed = this.listening ? [] : [...this.problems];
    this.listening = true;
    for (const resolve of this.waiting.splice(0)) resolve();
    // These events must follow the reply to `ready`, which lists the images that they refer to.
    setImmediate(() => missed.forEach((event) => this.deliver(event)));
  }

  private deliver(event: AppEvent): void {
    if (this.listening && !this.page.isDestroyed()) this.page.send(CHANNELS.event, event);
  }
}
