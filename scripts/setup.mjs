import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './project.mjs';
import { requireTypeScript } from './typescript.mjs';

/** Runs `npm ci` unless the packages were installed from this very lock file. */
export function installPackages() {
  const digest = createHash('sha256')
    .update(fs.readFileSync(path.join(ROOT, 'package-lock.json')))
    .digest('hex');
  const stamp = path.join(ROOT, 'node_modules/.strata-lock');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return;
  console.error('Installing packages…');
  // No package needs its install script, and ours would build before the caller is ready for it.
  const { status } = spawnSync('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error'], {
    cwd: ROOT,
    stdio: ['ignore', process.stderr, process.stderr],
    shell: process.platform === 'win32',
  });
  if (status !== 0) throw new Error('"npm ci" failed; its messages are above.');
  fs.writeFileSync(stamp, digest);
}

/** The packages must be installed. */
export function loadLauncher() {
  return /** @type {typeof import('../main/launcher')} */ (
    requireTypeScript(path.join(ROOT, 'main/launcher/index.ts'))
  );
}

/**
 * Runs a Node script in the foreground and gives its exit code.
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function runNode(args, options = {}) {
  return spawnSync(process.execPath, args, { stdio: 'inherit', ...options }).status ?? 2;
}
