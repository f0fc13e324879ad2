import { parseHex } from '../../shared/field-value';
import { MAX_PATCH_LENGTH } from '../../shared/limits';
import { formatSize, plural } from '../../shared/text';
import { edit, messageOf } from '../state/api';
import type { Session } from '../state/session.svelte';
import { readAll } from './actions';
import type { SourceBytes } from './bytes.svelte';
import type { Caret } from './caret';
import { whyLocked, type Refusal } from './editable';
import type { Pane } from './geometry';
import { KeyQueue, type TypedByte } from './overtype';
import type { HexPlace } from './place.svelte';

/**
 * The id of the last run of keystrokes. A run is one undo step. Ids start from the clock, so that none repeats after
 * the page reloads.
 */
let lastRun = Date.now();

/** Overtype, paste and fill at Hex's cursor. */
export class HexEditor {
  refusal: Refusal | undefined = $state.raw();
  /** The current run of keystrokes: where it left the cursor, and any half-typed byte. Moving the cursor ends it. */
  private run: { id: number; caret: Caret; upper?: number; ended?: boolean } | undefined = $state.raw();
  private steps = 0;
  private keys?: { bytes: SourceBytes; queue: KeyQueue };

  constructor(
    private readonly session: Session,
    private readonly place: HexPlace,
  ) {}

  get enabled(): boolean {
    return !whyLocked(this.session, this.place.source);
  }

  /** Whether the next hex digit is the lower half of the byte at the cursor. */
  get halfway(): boolean {
    return this.run?.caret === this.place.caret && this.run.upper !== undefined;
  }

  /** Called when the image changes. Undo, discard and commit end the run and drop a half-typed byte. */
  changed(): void {
    const { steps } = this.session.staged;
    if (steps < this.steps && this.keys?.queue.idle) this.run = undefined;
    this.steps = steps;
  }

  /** Tells whether an edit may go ahead, and shows why if not. */
  allowed(): boolean {
    this.refusal = whyLocked(this.session, this.place.source);
    return !this.refusal;
  }

  type(key: string, pane: Pane): void {
    const bytes = this.place.opened?.bytes;
    if (!bytes || !this.allowed()) return;
    const run = this.run?.caret === this.place.caret ? this.run : undefined;
    const [id, { offset }] = [run?.id ?? ++lastRun, this.place.range];
    const typed = this.keysOf(key, pane, offset, run?.upper);
    if (!typed) return this.refuse(`“${key}” is not a hex digit. Press Tab to type text.`, 'note');
    if (run?.ended || offset + typed.length > bytes.size) return this.refuse('There are no more bytes.', 'note');
    for (const each of typed) {
      bytes.overlay(each);
      this.queueFor(bytes).push(each, id);
    }
    const upper = typed[0]!.mask === 0xff ? undefined : typed[0]!.value;
    const next = upper === undefined ? offset + typed.length : offset;
    this.moveTo(next, bytes);
    this.run = { id, caret: this.place.caret, upper, ended: next === bytes.size };
  }

  /** Overwrites bytes from the start of the selection. Nothing is pasted unless the whole clipboard fits. */
  async paste(text: string, pane: Pane): Promise<void> {
    const [bytes, { offset }] = [this.place.opened?.bytes, this.place.range];
    if (!bytes || !this.allowed()) return;
    const { bytes: data, error } = pane === 'hex' ? parseHex(text) : { bytes: new TextEncoder().encode(text) };
    if (!data) return this.refuse(`Nothing was pasted. ${error} To paste text, press Tab first.`);
    if (data.length === 0) return this.refuse('The clipboard holds no text.', 'note');
    const room = bytes.size - offset;
    if (data.length > room) {
      return this.refuse(`Nothing was pasted: ${plural(data.length, 'byte')} do not fit in the last ${room}.`);
    }
    if (data.length > MAX_PATCH_LENGTH) return this.refuse(`A paste takes up to ${formatSize(MAX_PATCH_LENGTH)}.`);
    this.run = undefined;
    this.moveTo(offset + data.length, bytes);
    const { caret } = this.place;
    try {
      await this.queueFor(bytes).after(() => edit('patch', { source: bytes.source, offset, bytes: data }));
    } catch (refused) {
      if (this.place.caret === caret) this.moveTo(offset, bytes);
      this.refuse(messageOf(refused));
    }
  }

  /** Fills the selection with a pattern. Rejects if the edit cannot be staged. */
  async fill(pattern: Uint8Array): Promise<void> {
    const { opened, source, range } = this.place;
    if (opened) await this.queueFor(opened.bytes).after(() => edit('fill', { source, range, pattern }));
  }

  private keysOf(key: string, pane: Pane, offset: number, upper: number | undefined): TypedByte[] | undefined {
    if (pane === 'text') {
      return Array.from(new TextEncoder().encode(key), (value, at) => ({ offset: offset + at, value, mask: 0xff }));
    }
    if (!/^[\da-f]$/i.test(key)) return undefined;
    const digit = parseInt(key, 16);
    return [
      upper === undefined ? { offset, value: digit << 4, mask: 0xf0 } : { offset, value: upper | digit, mask: 0xff },
    ];
  }

  private moveTo(offset: number, { size }: SourceBytes): void {
    const head = Math.min(offset, size - 1);
    void this.place.move({ anchor: head, head });
  }

  private refuse(message: string, kind: Refusal['kind'] = 'error'): void {
    this.refusal = { kind, message };
  }

  private queueFor(bytes: SourceBytes): KeyQueue {
    if (this.keys?.bytes === bytes) return this.keys.queue;
    const { source } = bytes;
    const queue = new KeyQueue({
      read: async (offset) => (await readAll(source, { offset, length: 1 }))[0]!,
      write: async (offset, value, run) =>
        void (await edit('patch', { source, offset, bytes: Uint8Array.of(value), run })),
      settled: (typed, error) => {
        bytes.settle(typed, error === undefined);
        if (error !== undefined) this.refuse(messageOf(error));
      },
    });
    this.keys = { bytes, queue };
    return queue;
  }
}
