import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** The user's own cache folder. Downloads go there, so that Strata never writes to its installed copy. */
export function cacheFolder(platform = process.platform, { XDG_CACHE_HOME, LOCALAPPDATA } = process.env): string {
  if (XDG_CACHE_HOME && path.isAbsolute(XDG_CACHE_HOME)) return path.join(XDG_CACHE_HOME, 'strata');
  if (platform === 'win32') return path.join(LOCALAPPDATA || path.join(os.homedir(), 'AppData/Local'), 'strata');
  return path.join(os.homedir(), platform === 'darwin' ? 'Library/Caches' : '.cache', 'strata');
}

const WORK_PREFIX = 'fetch-';
const DAY_MS = 24 * 60 * 60_000;

/** Removes the work folders of interrupted downloads. Recent ones are kept, since another process may be using them. */
function removeAbandoned(cache: string): void {
  for (const name of fs.readdirSync(cache).filter((each) => each.startsWith(WORK_PREFIX))) {
    const work = path.join(cache, name);
    const changed = fs.statSync(work, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (changed < Date.now() - DAY_MS) fs.rmSync(work, { recursive: true, force: true });
  }
}

/**
 * Puts a folder into the cache in one step, so that it is complete or absent.
 * @param fetch works in an empty folder, and gives the folder to keep
 * @param isThere tells whether a usable one is in place, since another process may be quicker
 */
export function fillCache(folder: string, fetch: (work: string) => string, isThere: () => boolean): void {
  const cache = path.dirname(folder);
  let work: string;
  try {
    fs.mkdirSync(cache, { recursive: true });
    removeAbandoned(cache);
    work = fs.mkdtempSync(path.join(cache, WORK_PREFIX));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`Electron cannot be kept in ${cache} (${code}). Set XDG_CACHE_HOME to a folder that you can write`);
  }
  try {
    const fetched = fetch(work);
    if (isThere()) return;
    // Cache cleaners remove files and leave their folders.
    fs.rmSync(folder, { recursive: true, force: true });
    fs.renameSync(fetched, folder);
  } catch (error) {
    if (!isThere()) throw error;
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}
