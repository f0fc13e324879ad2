/*
 * Runs a bundle from the bytecode that an earlier launch saved. The build cannot make it, since bytecode fits only the
 * V8 that made it, and Electron's is not Node's.
 */

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';

/** The key of the environment data that tells worker threads where bytecode is kept. */
export const CACHE_FOLDER = 'strata:bytecode';
/** By then the functions that a launch needs have been compiled, and so are saved too. */
const SAVE_AFTER_MS = 2500;
const DIGEST_LENGTH = 20;

type Wrapper = (module: { exports: object }, load: unknown, file: string, folder: string) => void;

/** V8 checks neither the source's text nor the bytecode's, and would run what is stale or half written. */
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

/** Runs the CommonJS `bundle`, and tells whether saved bytecode served. A folder that cannot be used costs only time. */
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
