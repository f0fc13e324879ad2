import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = path.resolve(path.dirname(fileURLToPath(import.meta.url)), '..');

/** Where builds go. `STRATA_DIST` names a private folder, so that several can run at once in one checkout. */
export const DIST = path.resolve(ROOT, process.env.STRATA_DIST || 'dist');

/** Packages are made of `dist`, so a build that went elsewhere would leave them stale. */
export function requireUsualDist() {
  if (DIST !== path.join(ROOT, 'dist')) throw new Error('A package is made from dist/. Unset STRATA_DIST.');
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Runs a script's body, whose result is the exit code. A failure is printed without a stack trace.
 * @param {() => Promise<number>} body
 */
export async function runScript(body) {
  try {
    process.exitCode = await body();
  } catch (error) {
    console.error(messageOf(error));
    process.exitCode = 2;
  }
}
