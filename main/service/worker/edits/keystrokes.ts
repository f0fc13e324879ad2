import type { EditResult } from '../../../../shared/answers';
import type { ByteRange } from '../../../../shared/model';
import type { EditRequests } from '../../../../shared/requests';
import { endOf } from '../../../engine/core/ranges';
import { describeRange, storedRangesOf, type ByteContext } from './bytes';

/** The whole step is rewritten with each keystroke, so a new step begins after this many keystrokes. */
const MAX_WRITES = 128;
const MAX_KEYSTROKE = 16;

interface Write {
  offset: number;
  bytes: Uint8Array;
}

interface KeystrokeGroup {
  key: string;
  /** The range that has been typed over, in offsets of the source. */
  range: ByteRange;
  writes: Write[];
}

/**
 * Merges a write into the previous one if it continues or overlaps it, since each write costs a sector of the spill
 * file.
 */
function withWrite(writes: readonly Write[], next: Write): Write[] {
  const last = writes.at(-1);
  const at = last ? next.offset - last.offset : -1;
  if (!last || at < 0 || at > last.bytes.length) return [...writes, next];
  const bytes = Buffer.concat([last.bytes.subarray(0, at), next.bytes, last.bytes.subarray(at + next.bytes.length)]);
  return [...writes.slice(0, -1), { offset: last.offset, bytes }];
}

function hull(a: ByteRange, b: ByteRange): ByteRange {
  const offset = Math.min(a.offset, b.offset);
  return { offset, length: Math.max(endOf(a), endOf(b)) - offset };
}

/** Stages patches, and merges successive keystrokes into one undo step. */
export class KeystrokeMerger {
  private run: KeystrokeGroup | undefined;
  private count = 0;

  /** Call this for any edit that is not a patch, since the keystrokes' step may then no longer be the last step. */
  interrupt(): void {
    this.run = undefined;
  }

  /** `grown` is the increase in the number of bytes that differ from the image. */
  patch(request: EditRequests['patch'], { session, reader }: ByteContext): { result: EditResult; grown: number } {
    const { source, offset, bytes } = request;
    const own = { offset, length: bytes.length };
    const pieces = storedRangesOf(reader, source, own);
    const changed = (): number =>
      pieces.flatMap((piece) => [...session.staged.changes(piece)]).reduce((sum, { length }) => sum + length, 0);
    const before = changed();

    const isKeystroke = request.run !== undefined && bytes.length <= MAX_KEYSTROKE;
    const key = JSON.stringify([request.run, source]);
    const earlier = isKeystroke && this.run?.key === key && this.count < MAX_WRITES ? this.run : undefined;
    const range = earlier ? hull(earlier.range, own) : own;
    const writes = pieces
      .map(({ offset: at, length, within }): Write => ({ offset: at, bytes: bytes.subarray(within, within + length) }))
      .reduce(withWrite, earlier?.writes ?? []);

    this.run = undefined;
    const what = describeRange(source, range);
    if (earlier) session.staged.undo();
    try {
      session.step(`Overtype ${what}`, () => writes.forEach((write) => session.patch(write.offset, write.bytes)));
    } catch (error) {
      if (earlier) session.staged.redo();
      throw error;
    }
    if (isKeystroke) this.run = { key, range, writes };
    this.count = earlier ? this.count + 1 : 1;
    return { result: { message: `Overtyped ${what}`, paths: [] }, grown: changed() - before };
  }
}
