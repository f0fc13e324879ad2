import { printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { toJson } from '../engine/operations/export/escape';
import { isTerminal, STDOUT, writeFully, writeStderr } from './descriptor';
import { clearProgress } from './progress';

/** Ends a command when the reader of its output has exited, as after `| head`. This does not count as a failure. */
export class ClosedPipe extends Error {}

const BUFFERED = 64 * 1024;
const CLOSED = new Set(['EPIPE', 'ECONNRESET', 'EOF']);

export const onTerminal = isTerminal(STDOUT);

const buffer = Buffer.allocUnsafeSlow(BUFFERED);
let used = 0;

function send(bytes: Uint8Array): void {
  if (onTerminal) clearProgress();
  try {
    writeFully(STDOUT, bytes);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw CLOSED.has(code) ? new ClosedPipe() : new StrataError(`cannot write the output: ${message}`, code);
  }
}

/** Writes the buffered output. Call it when a result should not wait for the next ones. */
export function flush(): void {
  const count = used;
  used = 0;
  if (count > 0) send(buffer.subarray(0, count));
}

/** Makes room for `count` bytes in the buffer, and returns whether they now fit. */
function makeRoom(count: number): boolean {
  if (used + count > BUFFERED) flush();
  return count <= BUFFERED;
}

/** Writes text without escaping it, so it must not be given text from an image. */
export function write(text: string): void {
  // A UTF-16 unit takes at most three bytes.
  if (makeRoom(3 * text.length)) used += buffer.write(text, used);
  else send(Buffer.from(text));
  if (onTerminal) flush();
}

/**
 * Writes part of a line, which `endLine` ends. `put`, `putPlain` and `putCount` allocate nothing, since a listing may
 * have millions of lines.
 */
export function put(bytes: Uint8Array): void {
  if (!makeRoom(bytes.length)) return send(bytes);
  buffer.set(bytes, used);
  used += bytes.length;
}

/**
 * Writes `text` if it is printable ASCII without `"` and `\`, which is safe in JSON too. Otherwise it writes nothing
 * and returns false.
 */
export function putPlain(text: string): boolean {
  const { length } = text;
  if (!makeRoom(length)) return false;
  for (let index = 0, at = used; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 || code > 0x7e || code === 0x22 || code === 0x5c) return false;
    buffer[at++] = code;
  }
  used += length;
  return true;
}

/** Puts a number, aligned to the right in `width` columns. */
export function putCount(count: number, width = 0): void {
  if (count < 0 || (count | 0) !== count) return void putPlain(String(count).padStart(width));
  let digits = 1;
  for (let rest = count | 0; rest >= 10; rest = (rest / 10) | 0) digits++;
  const length = Math.max(digits, width);
  makeRoom(length);
  const start = used;
  let at = (used += length);
  for (let rest = count | 0; digits-- > 0; rest = (rest / 10) | 0) buffer[--at] = 0x30 + (rest % 10);
  while (at > start) buffer[--at] = 0x20;
}

export function endLine(): void {
  makeRoom(1);
  buffer[used++] = 0x0a;
  if (onTerminal) flush();
}

/** One line for people. Control characters are made visible, so it may hold text from an image. */
export function print(line = ''): void {
  write(`${printable(line)}\n`);
}

/** One line of JSON. */
export function printJson(value: unknown): void {
  write(`${toJson(value)}\n`);
}

export function writeBytes(bytes: Uint8Array): void {
  flush();
  send(bytes);
}

/** One line on stderr, after the results so far. Control characters are made visible. */
export function tell(line: string): void {
  try {
    flush();
  } catch {
    // The stderr line is still written. The next write to stdout will meet the same failure.
  }
  clearProgress();
  writeStderr(`${printable(line)}\n`);
}

/** Prints rows in aligned columns. The columns whose indices are in `right` are aligned to the right. */
export function printTable(rows: readonly (readonly string[])[], right: readonly number[] = [], indent = ''): void {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  const pad = (cell: string, column: number): string =>
    right.includes(column) ? cell.padStart(widths[column]!) : cell.padEnd(widths[column]!);
  for (const row of cells) print(indent + row.map(pad).join('  ').trimEnd());
}
