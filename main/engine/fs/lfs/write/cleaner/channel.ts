import { PRIORITY, type CleanerInfo, type CleanerProcess } from './messages';

/** The queue of messages to a cleaner. Changes of usage are summed by segment until they are delivered. */
export class Channel {
  sent = 0;
  private listener: CleanerProcess | undefined;
  private queue: CleanerInfo[] = [];
  private readonly added = new Map<number, { units: number; written: number }>();
  private readonly removed = new Map<number, number>();

  get length(): number {
    return this.queue.length + this.added.size + this.removed.size;
  }

  get connected(): boolean {
    return this.listener !== undefined;
  }

  connect(listener: CleanerProcess): void {
    this.listener = listener;
  }

  disconnect(): void {
    this.post({ type: 'END' });
    this.deliver();
    this.listener = undefined;
  }

  post(info: CleanerInfo): void {
    if (this.listener) this.queue.push(info);
  }

  usageAdded(segment: number, units: number, written: number): void {
    if (!this.listener) return;
    this.added.set(segment, { units: units + (this.added.get(segment)?.units ?? 0), written });
  }

  usageRemoved(segment: number, units: number): void {
    if (this.listener) this.removed.set(segment, units + (this.removed.get(segment) ?? 0));
  }

  /** Delivers messages until the queue is empty. The cleaner's requests may add more along the way. */
  deliver(): void {
    while (this.length > 0) {
      for (const [segment, added] of this.added) this.post({ type: 'SET_PARTIAL', segment, ...added });
      for (const [segment, units] of this.removed) this.post({ type: 'UPDATE', segment, units });
      this.added.clear();
      this.removed.clear();
      const due = this.queue.sort((a, b) => PRIORITY[a.type] - PRIORITY[b.type]);
      this.queue = [];
      this.sent += due.length;
      for (const info of due) this.listener?.receive(info);
    }
  }
}
