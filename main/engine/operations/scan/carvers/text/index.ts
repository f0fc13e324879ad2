import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { SECTOR } from '../../dispatch';
import { Reader } from '../../reader';
import { endsInSlack } from '../system/slack';
import { encodingAt, mayBeUtf8, runEnd, textEnd, type Encoding } from './characters';
import { kindOf, TEXT_TYPES } from './kinds';

/**
 * Shorter runs of text occur by chance. So it takes this many bytes of text to start a file, and this many before a
 * sector mean that it continues one.
 */
const LEAST = 16;
const HEAD = 2048;
const LEAST_VARIETY = 6;
/**
 * The least length of a text that is not followed by zeros. The strings inside programs and catalogues end that way
 * too, but are seldom this long.
 */
const LEAST_UNPADDED = 2048;

/** Whether text runs up to `at`. Its first and last characters may be cut. */
function followsText(bytes: Uint8Array, at: number): boolean {
  if (at < LEAST) return false;
  let from = at - LEAST;
  while (from < at - LEAST + 3 && bytes[from]! >> 6 === 2) from++;
  return runEnd(bytes, from, at) >= at;
}

/** This runs for every sector of a disk, and most fail on their first few bytes. */
function opens(bytes: Uint8Array, at: number): boolean {
  if (at + LEAST > bytes.length || (bytes[at]! < 0xfe && !mayBeUtf8(bytes, at))) return false;
  const encoding = encodingAt(bytes, at);
  if (runEnd(bytes, at, at + LEAST, encoding) < at + LEAST) return false;
  // A sector that starts within a character is no start anyway, and a mark always is one.
  return encoding.mark > 0 || !followsText(bytes, at);
}

/** Fill patterns, pixels and samples can be printable too, but they lack variety or words. */
const isWriting = (head: string): boolean => /[ \n]/.test(head) && new Set(head).size >= LEAST_VARIETY;

/**
 * Finds where a text file ends. It ends where zeros fill the rest of a sector. If other bytes follow, it ends with its
 * last whole line.
 */
function fileEnd(reader: Reader, encoding: Encoding): number {
  const end = textEnd(reader, encoding);
  if (end === reader.size || endsInSlack(reader, end)) return end;
  const whole = end - (end % SECTOR);
  if (whole < end && end < LEAST_UNPADDED) return 0;
  return encoding.decode(reader.bytes(end - 2, 2)).endsWith('\n') ? end : whole;
}

function examine(source: Source, start: number): Finding | undefined {
  const before = Math.min(start, LEAST);
  const around = new Reader(source, start - before).peek(0, before + LEAST + 3);
  // If the sector before is unreadable, that says nothing about this file.
  const reader = new Reader(source, start);
  const bytes = reader.bytes(0, HEAD);
  if (!(around.length > before ? opens(around, before) : opens(bytes, 0))) return undefined;
  const encoding = encodingAt(bytes, 0);
  const head = encoding.decode(bytes.subarray(encoding.mark, runEnd(bytes, 0, bytes.length, encoding)));
  const type = kindOf(head);
  const length = type !== 'txt' || isWriting(head) ? fileEnd(reader, encoding) : 0;
  if (length === 0) return undefined;
  const description = `${type === 'txt' ? '' : `${type.toUpperCase()} `}text in ${encoding.name}`;
  return { type, length, description, state: 'partial', guessed: true, extension: type, covers: length };
}

/** Nothing marks where a text starts or ends, or checks what lies between, so each is a guess. */
export const text: Signature = {
  type: 'text',
  narrows: TEXT_TYPES,
  kind: 'file',
  magic: Buffer.alloc(0),
  magicOffset: 0,
  opens,
  examine,
};
