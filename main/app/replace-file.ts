import fs from 'node:fs';
import path from 'node:path';
import { failureOf } from './failure';

const TRIES = 10;
const PAUSE_MS = 30;

/** Retries, because Windows refuses a rename while a virus scanner or an indexer briefly has either file open. */
function rename(from: string, to: string): void {
  for (let tries = 1; ; tries++) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      const held = process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(failureOf(error).code ?? '');
      if (!held || tries === TRIES) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
    }
  }
}

/** After a crash the file holds either all of `text` or all that it held before. */
export function replaceFile(file: string, text: string): void {
  const temporary = `${file}.tmp`;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const descriptor = fs.openSync(temporary, 'w', 0o600);
  try {
    fs.writeFileSync(descriptor, text);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
  rename(temporary, file);
}
