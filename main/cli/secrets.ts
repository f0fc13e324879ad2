/* The passphrases and key files that the user gives. None of them is ever printed. */

import { closeSync, openSync, readSync } from 'node:fs';
import { formatSize, printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { passphrasesIn, spellingsOf } from '../engine/graph/passphrases';
import { readWaiting, STDIN } from './terminal-input';

export interface SecretFlags {
  passphraseFile?: string[];
  keyFile?: string[];
}

/** cryptsetup has the same limit for key files. */
const MAX_SECRET_FILE = 8 * 1024 * 1024;
const CHUNK = 64 * 1024;

const CAUSES: Record<string, string> = {
  ENOENT: 'does not exist',
  EISDIR: 'is a folder',
  EACCES: 'may not be read by you',
};

/** Reads `fd` to its end. It may be a pipe or a device, whose size is not known beforehand. */
function readAll(fd: number, what: string): Buffer {
  const chunks: Buffer[] = [];
  for (let size = 0; size <= MAX_SECRET_FILE;) {
    const chunk = Buffer.alloc(CHUNK);
    const count = fd === STDIN ? readWaiting(chunk) : readSync(fd, chunk);
    if (count === 0) return Buffer.concat(chunks);
    chunks.push(Buffer.from(chunk.subarray(0, count)));
    size += count;
  }
  throw new StrataError(`${what} is larger than the limit of ${formatSize(MAX_SECRET_FILE)}`, 'EFBIG');
}

/** A pipe can be read only once, and each level of a nested image asks for the secrets. */
const contents = new Map<string, Buffer>();

function readSecretFile(path: string, what: string): Buffer {
  if (contents.has(path)) return contents.get(path)!;
  let fd = STDIN;
  try {
    if (path !== '-') fd = openSync(path, 'r');
    const bytes = readAll(fd, what);
    if (bytes.length === 0) throw new StrataError(`${what} is empty`, 'EINVAL');
    contents.set(path, bytes);
    return bytes;
  } catch (error) {
    if (error instanceof StrataError) throw error;
    const { code = 'EIO' } = error as NodeJS.ErrnoException;
    throw new StrataError(`${what} ${CAUSES[code] ?? `cannot be read (${code})`}`, code);
  } finally {
    if (fd !== STDIN) closeSync(fd);
  }
}

/** All the secrets that the flags give, in the order in which they are tried. */
export function readSecrets({ passphraseFile = [], keyFile = [] }: SecretFlags): Uint8Array[] {
  const keys = keyFile.map((path) => readSecretFile(path, `the key file ${printable(path)}`));
  const passphrases = passphraseFile.flatMap((path) => {
    const what = `the passphrase file ${printable(path)}`;
    const lines = passphrasesIn(readSecretFile(path, what));
    if (lines.length === 0) throw new StrataError(`${what} has only empty lines`, 'EINVAL');
    return lines;
  });
  return [...keys, ...spellingsOf(passphrases)];
}
