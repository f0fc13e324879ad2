/*
 * Runs a bundle from the bytecode that an earlier launch saved. The build cannot produce the bytecode, because it works
 * only with the V8 version that made it, and Electron's V8 differs from Node's.
 */

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';

/** The key of the environment data that tells worker threads where bytecode is kept. */
export const CACHE_FOLDER = 'strata:bytecode';
/** Saving waits this long, so that the functions that a launch needs have been compiled and are included. */
const SAVE_AFTER_MS = 2500;
const DIGEST_LENGTH = 20;

type Wrapper = (module: { exports: object }, load: unknown, file: string, folder: string) => void;

/**
 * V8 verifies neither the source nor the bytecode, so without this digest it would run stale or half-written bytecode.
 */
function digestOf(source: Buffer, bytecode: Buffer): Buffer {
  return createHash('sha1').update(process.versions.v8).update(source).update(bytecode).digest();
}

function readBytecode(file: string, source: Buffer): Buffer | undefined {
  try {
    const saved = fs.readFileSync(file);
    const bytecode = saved.subarray(DIGEST_LENGTH);
    return digestOf(source, bytecode).equals(saved.subarray(0, DIGEST_LENGTH)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

async function saveBytecode(file: string, source: Buffer, script: Script): Promise<void> {
  const bytecode = script.createCachedData();
  await fs.promises.mkdir(path.dirname(file), { recursive: true });
  await fs.promises.writeFile(file, [digestOf(source, bytecode), bytecode], { mode: 0o600 });
}

/**
 * Runs the CommonJS `bundle`, and returns whether saved bytecode was used. If `folder` is unusable, the launch is only
 * slower.
 */
export function runCached(bundle: string, folder: string | undefined, load: unknown): boolean {
  const source = fs.readFileSync(bundle);
  const file = folder && path.join(folder, `${path.basename(bundle)}.bytecode`);
  const cachedData = file ? readBytecode(file, source) : undefined;
  const text = `(function(module,require,__filename,__dirname){${source.toString()}\n})`;
  const script = new Script(text, { filename: bundle, cachedData });
  const served = cachedData !== undefined && !script.cachedDataRejected;
  if (file && !served) {
    setTimeout(() => void saveBytecode(file, source, script).catch(() => undefined), SAVE_AFTER_MS).unref();
  }
  (script.runInThisContext() as Wrapper)({ exports: {} }, load, bundle, path.dirname(bundle));
  return served;
}
