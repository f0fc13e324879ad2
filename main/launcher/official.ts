/* Electron's own release, fetched by the installer in its npm package, which checks it against the hashes there. */

import fs from 'node:fs';
import path from 'node:path';
import { devDependencies } from '../../package.json';
import { cacheFolder, fillCache } from './cache';
import { npm, run } from './run';

export const OFFICIAL_VERSION = devDependencies.electron;

const RELEASES = 'https://github.com/electron/electron/releases/';
const REACH_TIMEOUT_MS = 5000;

/** What the installer left in its package's folder, if that is the version we want. */
function executableIn(folder: string): string | undefined {
  const read = (name: string): string => fs.readFileSync(path.join(folder, name), 'utf8').trim();
  try {
    const executable = path.join(folder, 'dist', read('path.txt'));
    const current = read('dist/version').replace(/^v/, '') === OFFICIAL_VERSION;
    return current && fs.existsSync(executable) ? executable : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Fails quickly if the download is unreachable, since the installer can hang for minutes behind a firewall. The check
 * is skipped if a proxy is set, because only the installer can use one.
 */
async function checkReachable(): Promise<void> {
  if (process.env.ELECTRON_GET_USE_PROXY) return;
  const url = process.env.npm_config_electron_mirror || process.env.ELECTRON_MIRROR || RELEASES;
  try {
    await fetch(url, { method: 'HEAD', redirect: 'manual', signal: AbortSignal.timeout(REACH_TIMEOUT_MS) });
  } catch {
    throw new Error('the official download is unreachable');
  }
}

function download(work: string): string {
  // Without it, npm would install into a project above the cache.
  fs.writeFileSync(path.join(work, 'package.json'), '{}');
  npm(`install --ignore-scripts --no-audit --engine-strict=false electron@${OFFICIAL_VERSION}`, work);
  const folder = fs.realpathSync(path.join(work, 'node_modules/electron'));
  run('the official download', process.execPath, [path.join(folder, 'install.js')], work);
  return folder;
}

/** The executable: that of a checkout at `root` that has run `install-electron`, or else the cached one. */
export async function officialElectron(root: string, announce: (line: string) => void): Promise<string> {
  const folder = path.join(cacheFolder(), `electron-${OFFICIAL_VERSION}-${process.arch}`);
  const present = executableIn(path.join(root, 'node_modules/electron')) ?? executableIn(folder);
  if (present) return present;
  await checkReachable();
  announce(`Downloading Electron ${OFFICIAL_VERSION} into ${folder}…`);
  fillCache(folder, download, () => executableIn(folder) !== undefined);
  const downloaded = executableIn(folder);
  if (!downloaded) throw new Error(`the official download is not Electron ${OFFICIAL_VERSION}`);
  return downloaded;
}
