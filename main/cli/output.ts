import { printable } from '../../shared/text';
import { StrataError } from '../engine/errors';
import { toJson } from '../engine/export/escape';
import { isTerminal, STDOUT, writeFully, writeStderr } from './descriptor';
import { clearProgress } from './progress';

/** Ends a command whose reader has gone, as after `| head`. It is no error. */
export class ClosedPipe extends Error {}

const BUFFERED = 64 * 1024;
const CLOSED = new Set(['EPIPE', 'ECONNRESET', 'EOF']);

export const onTerminal = isTerminal(STDOUT);

let pending = '';

function send(bytes: Uint8Array): void {
  if (onTerminal) clearProgress();
  try {
    writeFully(STDOUT, bytes);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw CLOSED.has(code) ? new ClosedPipe() : new StrataError(`cannot write the output: ${message}`, code);
  }
}

/** Sends what is buffered. Call it when a result should not wait for the next ones. */
export function flush(): void {
  if (pending === '') return;
  const bytes = Buffer.from(pending);
  pending = '';
  send(bytes);
}

/** Our own text, as it is. */
export function write(text: string): void {
  pending += text;
  if (onTerminal || pending.length >= BUFFERED) flush();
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
    // The line matters more, and the next result meets the same failure.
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
