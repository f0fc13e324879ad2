/* Reads from stdin without returning to the event loop, since the engine asks for a passphrase synchronously. */

import { readSync } from 'node:fs';
import { CancelledError } from '../engine/core/errors';
import { writeStderr } from './descriptor';

export const STDIN = 0;

const POLL_MS = 15;
const KEY = { interrupt: 3, end: 4, backspace: 8, newline: 10, enter: 13, eraseLine: 21, delete: 127 } as const;

/** Reads stdin and waits for input, even if stdin is non-blocking. It returns 0 at the end of the input. */
export function readWaiting(target: Buffer): number {
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (;;) {
    try {
      return readSync(STDIN, target, 0, target.length, null);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(pause, 0, 0, POLL_MS);
    }
  }
}

function eraseCharacter(typed: number[]): void {
  // The later bytes of a UTF-8 character start with the bits 10.
  while (((typed.pop() ?? 0) & 0xc0) === 0x80);
}

/** Reads one line. It returns undefined after Ctrl-C. */
function readLine(): Buffer | undefined {
  const typed: number[] = [];
  const byte = Buffer.alloc(1);
  while (readWaiting(byte) > 0) {
    const key = byte[0]!;
    if (key === KEY.interrupt) return undefined;
    if (key === KEY.enter || key === KEY.newline || key === KEY.end) break;
    if (key === KEY.backspace || key === KEY.delete) eraseCharacter(typed);
    else if (key === KEY.eraseLine) typed.length = 0;
    else typed.push(key);
  }
  return Buffer.from(typed);
}

/** Asks for a line on the terminal, and does not show what is typed. */
export function promptHidden(question: string): Buffer {
  let line: Buffer | undefined;
  process.stdin.setRawMode(true);
  try {
    writeStderr(question);
    line = readLine();
  } finally {
    process.stdin.setRawMode(false);
    writeStderr('\n');
  }
  if (line) return line;
  // In raw mode the terminal sends no signal for Ctrl-C, and a shell expects one.
  process.kill(process.pid, 'SIGINT');
  throw new CancelledError();
}
