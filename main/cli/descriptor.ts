import { fstatSync, writeSync } from 'node:fs';
import { isatty, WriteStream } from 'node:tty';

export const STDOUT = 1;
export const STDERR = 2;

const pause = new Int32Array(new SharedArrayBuffer(4));

const consoles = new Map<number, WriteStream | undefined>();

/**
 * Returns Node's stream for a Windows console. A console decodes plain writes in its own code page, whereas the stream
 * sends it Unicode and is still synchronous.
 */
function consoleAt(fd: number): WriteStream | undefined {
  if (!consoles.has(fd)) consoles.set(fd, isatty(fd) ? new WriteStream(fd) : undefined);
  return consoles.get(fd);
}

/** Writes all of `bytes`, and waits whenever a non-blocking pipe or terminal is full. */
export function writeFully(fd: number, bytes: Uint8Array): void {
  const stream = process.platform === 'win32' && consoleAt(fd);
  if (stream) return void stream.write(Buffer.from(bytes));
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

export function writeStderr(text: string): void {
  try {
    writeFully(STDERR, Buffer.from(text));
  } catch {
    // A failure of stderr cannot be reported anywhere, and the exit code still gives the outcome.
  }
}

/** Whether `fd` is a terminal. Files and pipes are ruled out without `node:tty`, which is slow to load. */
export function isTerminal(fd: number): boolean {
  try {
    return fstatSync(fd).isCharacterDevice() && isatty(fd);
  } catch {
    return false;
  }
}
