import { messageOf } from './api';

export interface Notice {
  title?: string;
  message: string;
}

/** Failures that belong to no view. They stay until they are dismissed. */
class Notices {
  shown: Notice[] = $state.raw([]);

  show(message: string, title?: string): void {
    const others = this.shown.filter((notice) => notice.message !== message || notice.title !== title);
    this.shown = [...others.slice(-3), { title, message }];
  }

  /** Shows an error. It is bound, so that it can be passed to `catch`. */
  readonly fail = (error: unknown): void => this.show(messageOf(error));

  dismiss(notice: Notice): void {
    this.shown = this.shown.filter((other) => other !== notice);
  }
}

export const notices = new Notices();
