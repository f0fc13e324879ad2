import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './project.mjs';
import { requireTypeScript } from './typescript.mjs';

/** Holds the digest of the lock file that the packages were installed from. */
const STAMP = path.join(ROOT, 'node_modules/.strata-lock');

const lockDigest = () =>
  createHash('sha256')
    .update(fs.readFileSync(path.join(ROOT, 'package-lock.json')))
    .digest('hex');

/** Records that npm has just installed the packages itself, unless it was told to omit the development packages. */
export function adoptPackages() {
  if (fs.existsSync(path.join(ROOT, 'node_modules/esbuild'))) fs.writeFileSync(STAMP, lockDigest());
}

/** Runs `npm ci` unless the packages were installed from this very lock file. */
export function installPackages() {
  if (fs.existsSync(STAMP) && fs.readFileSync(STAMP, 'utf8') === lockDigest()) return;
  console.error('Installing packages…');
  // No package needs its install script, and ours would build before the caller is ready for it. The last two flags
  // undo settings that an npm above us may have passed down. On Windows only a shell can start npm.
  const command = 'npm ci --include=dev --ignore-scripts --loglevel=error --global=false --dry-run=false';
  const { status } = spawnSync(command, { cwd: ROOT, stdio: ['ignore', process.stderr, process.stderr], shell: true });
  if (status !== 0) throw new Error('"npm ci" failed; its messages are above.');
  fs.writeFileSync(STAMP, lockDigest());
}

/** The packages must be installed. */
export function loadLauncher() {
  return /** @type {typeof import('../main/launcher')} */ (
    requireTypeScript(path.join(ROOT, 'main/launcher/index.ts'))
  );
}

/**
 * Provides `tools` and what the window needs, with Xvfb if there is no display. The packages must be installed.
 * @param {Record<string, string[]>} tools programs, by the Debian package that has them
 * @param {import('../main/launcher/system').Need[]} [others]
 */
export function provideDesktop(tools, others = []) {
  const { DESKTOP_NEEDS, hasDisplay, program, provideSystem } = loadLauncher();
  const packages = Object.entries({ ...tools, ...(!hasDisplay() && { xvfb: ['Xvfb'] }) });
  const programs = packages.flatMap(([name, names]) => names.map((each) => program(each, name)));
  provideSystem([...DESKTOP_NEEDS, ...programs, ...others]);
}

/**
 * Runs a Node script in the foreground and gives its exit code.
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function runNode(args, options = {}) {
  return spawnSync(process.execPath, args, { stdio: 'inherit', ...options }).status ?? 2;
}
