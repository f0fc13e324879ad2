/* The thread that derives one key. See `deriveKey`. */

import type * as NodeCrypto from 'node:crypto';
import type * as HashWasm from 'hash-wasm';

export interface Pbkdf2 {
  type: 'pbkdf2';
  hash: string;
  iterations: number;
  salt: Uint8Array;
}

export interface Argon2 {
  type: 'argon2i' | 'argon2id';
  /** In KiB. */
  memory: number;
  passes: number;
  lanes: number;
  salt: Uint8Array;
}

/** A key derivation function and its parameters. */
export type Kdf = Pbkdf2 | Argon2;

/** The results are in shared memory, since the caller never returns to its event loop. */
export interface KdfJob {
  kdf: Kdf;
  secret: Uint8Array;
  /** The module that implements `kdf`. */
  library: string;
  key: Uint8Array;
  /** Why it failed, in UTF-8. */
  message: Uint8Array;
  /** It is 0 while the thread works, then 1 for success or -1 for failure. */
  outcome: Int32Array;
  /** How many milliseconds it is expected to take, or 0 until that is known. */
  estimate: Int32Array;
}

/** The text of this function is the thread's script, so it must use nothing else from this module. */
export async function runKdfThread(job: KdfJob, load: (name: string) => unknown): Promise<void> {
  const { kdf, secret, key } = job;
  const derive = async (each: Kdf): Promise<Uint8Array> => {
    const library = load(job.library) as typeof NodeCrypto & typeof HashWasm;
    if (each.type === 'pbkdf2') return library.pbkdf2Sync(secret, each.salt, each.iterations, key.length, each.hash);
    const { salt, memory: memorySize, passes: iterations, lanes: parallelism } = each;
    const options = { password: secret, salt, memorySize, iterations, parallelism, hashLength: key.length };
    return library[each.type]({ ...options, outputType: 'binary' });
  };
  const workOf = (each: Kdf): number => (each.type === 'pbkdf2' ? each.iterations : each.memory * each.passes);
  // Neither library reports progress, so a long derivation is estimated from the time that a short one takes.
  const estimate = async (): Promise<number> => {
    const trial = kdf.type === 'pbkdf2' ? { ...kdf, iterations: 20_000 } : { ...kdf, memory: 16_384, passes: 1 };
    const ratio = workOf(kdf) / workOf(trial);
    if (ratio < 16) return 500;
    // The first run also loads and compiles the library.
    await derive(trial);
    const start = performance.now();
    await derive(trial);
    return (performance.now() - start) * ratio;
  };
  try {
    Atomics.store(job.estimate, 0, Math.ceil(await estimate()));
    key.set(await derive(kdf));
    Atomics.store(job.outcome, 0, 1);
  } catch (error) {
    const cause = error instanceof RangeError ? 'there is not enough memory' : String(error);
    job.message.set(Buffer.from(cause).subarray(0, job.message.length));
    Atomics.store(job.outcome, 0, -1);
  }
  Atomics.notify(job.outcome, 0);
}
