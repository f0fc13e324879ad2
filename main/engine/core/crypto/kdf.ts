/* Derives keys from passphrases. That is slow on purpose, so it runs in a thread that the caller can abandon. */

import { pbkdf2Sync } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { formatCount, formatSize } from '../../../../shared/text';
import { StrataError } from '../errors';
import type { Progress } from '../progress';
import { runKdfThread, type Kdf, type KdfJob } from './kdf-thread';

export type { Argon2, Kdf, Pbkdf2 } from './kdf-thread';

/** The hashes that both Node and Electron have, with the sizes of their digests. */
export const HASH_SIZES: ReadonlyMap<string, number> = new Map(
  Object.entries({ sha1: 20, sha224: 28, sha256: 32, sha384: 48, sha512: 64, ripemd160: 20 }),
);

const KIB = 1024;
export const KDF_LIMITS = {
  pbkdf2Iterations: 200_000_000,
  /** In KiB. The library's WebAssembly memory ends at 2 GiB, and it needs a little of that for itself. */
  argon2Memory: 2047 * KIB,
  /** The memory in KiB times the number of passes. */
  argon2Work: 256 * KIB * KIB,
  argon2Lanes: 256,
} as const;

/** This many iterations take less time than a thread takes to start. */
const MAX_INLINE_ITERATIONS = 20_000;
const TICK_MS = 50;
const START_TIMEOUT_MS = 60_000;
const MESSAGE_SIZE = 256;

/** Why a derivation is not attempted, as a phrase that follows its subject. It is undefined for an acceptable one. */
export function kdfRefusal(kdf: Kdf): string | undefined {
  const { pbkdf2Iterations, argon2Memory, argon2Work, argon2Lanes } = KDF_LIMITS;
  if (kdf.type === 'pbkdf2') {
    if (!HASH_SIZES.has(kdf.hash)) return `uses the hash "${kdf.hash}", which Strata does not support`;
    if (kdf.iterations >= 1 && kdf.iterations <= pbkdf2Iterations) return undefined;
    return `asks for ${formatCount(kdf.iterations)} iterations of PBKDF2, outside the limits of 1 to ${formatCount(pbkdf2Iterations)}`;
  }
  const { memory, passes, lanes, salt } = kdf;
  if (memory > argon2Memory)
    return `asks for ${formatSize(memory * KIB)} of memory, over the limit of ${formatCount(argon2Memory / KIB)} MiB`;
  if (memory * passes > argon2Work)
    return `asks for ${formatCount(passes)} passes over ${formatSize(memory * KIB)}, over the limit of ${formatSize(argon2Work * KIB)} in all`;
  if (lanes > argon2Lanes) return `asks for ${formatCount(lanes)} lanes, over the limit of ${argon2Lanes}`;
  return passes < 1 || lanes < 1 || memory < 8 * lanes || salt.length < 8 ? 'has invalid Argon2 parameters' : undefined;
}

export function describeKdf(kdf: Kdf): string {
  if (kdf.type === 'pbkdf2') return `PBKDF2 with ${kdf.hash}, ${formatCount(kdf.iterations)} iterations`;
  return `${kdf.type.replace('a', 'A')}, ${formatCount(kdf.passes)} passes over ${formatSize(kdf.memory * KIB)}`;
}

/** A build has the library in a file beside it. The unbuilt engine takes it from `node_modules`. */
function argon2Library(): string {
  const built = join(__dirname, 'lazy', 'hash-wasm.js');
  return existsSync(built) ? built : createRequire(__filename).resolve('hash-wasm');
}

function sharedWord(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

function waitFor({ outcome, estimate }: KdfJob, progress: Progress): void {
  const start = Date.now();
  while (Atomics.wait(outcome, 0, 0, TICK_MS) === 'timed-out') {
    const elapsed = Date.now() - start;
    const expected = Atomics.load(estimate, 0);
    if (expected === 0 && elapsed > START_TIMEOUT_MS)
      throw new StrataError('the thread that derives keys did not start');
    progress(elapsed, expected === 0 ? undefined : Math.max(expected, Math.ceil(elapsed / 0.99)));
  }
}

/**
 * Derives `length` bytes. `progress` gets the milliseconds spent and an estimate of the total, and may cancel.
 * The caller must have checked `kdfRefusal`.
 */
export function deriveKey(kdf: Kdf, secret: Uint8Array, length: number, progress: Progress): Buffer {
  progress(0);
  if (kdf.type === 'pbkdf2' && kdf.iterations <= MAX_INLINE_ITERATIONS)
    return pbkdf2Sync(secret, kdf.salt, kdf.iterations, length, kdf.hash);
  const job: KdfJob = {
    // A view is cloned with all of the buffer behind it, so these are copied first.
    kdf: { ...kdf, salt: Uint8Array.from(kdf.salt) },
    secret: Uint8Array.from(secret),
    library: kdf.type === 'pbkdf2' ? 'node:crypto' : argon2Library(),
    key: new Uint8Array(new SharedArrayBuffer(length)),
    message: new Uint8Array(new SharedArrayBuffer(MESSAGE_SIZE)),
    outcome: sharedWord(),
    estimate: sharedWord(),
  };
  const script = `(${runKdfThread.toString()})(require('node:worker_threads').workerData, require)`;
  const worker = new Worker(script, { eval: true, workerData: job, execArgv: [] }).on('error', () => undefined);
  worker.unref();
  try {
    waitFor(job, progress);
    if (Atomics.load(job.outcome, 0) > 0) return Buffer.from(job.key);
    const cause = Buffer.from(job.message).toString().replace(/\0+$/, '');
    throw new StrataError(`its key could not be derived (${describeKdf(kdf)}): ${cause}`);
  } finally {
    job.key.fill(0);
    // This stops Argon2 at once. PBKDF2 is native code, which runs to its end with no one waiting for it.
    void worker.terminate();
  }
}
