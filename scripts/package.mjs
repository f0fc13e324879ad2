/* Builds the app as a folder under release/. With `--installers`, it builds this platform's installers too. */

import fs from 'node:fs';
import path from 'node:path';
import { build } from './build/targets.mjs';
import { requireUsualDist, ROOT, runScript } from './project.mjs';
import { installPackages, loadLauncher, runNode } from './setup.mjs';

/**
 * The cached fallback has a starter of its own, which would run in place of the packaged app.
 * @param {string} cached
 * @param {string} copy
 */
function copyFallback(cached, copy) {
  fs.cpSync(cached, copy, { recursive: true, filter: (file) => file !== path.join(cached, 'resources/app') });
}

await runScript(async () => {
  const given = process.argv.slice(2);
  const unknown = given.find((arg) => arg !== '--installers');
  if (unknown !== undefined) throw new Error(`There is no option "${unknown}". The only one is --installers.`);
  requireUsualDist();
  installPackages();
  await build(['cli', 'app', 'renderer', 'licenses']);
  const { executable, version, fallback } = await loadLauncher().getElectron(ROOT, console.error);
  const args = ['--config', 'electron.config.ts', '--publish', 'never', ...(given.length > 0 ? [] : ['--dir'])];
  const runtime = path.join(ROOT, 'release/runtime');
  try {
    // electron-builder finds the official one itself, among the downloads of Electron's installer.
    if (fallback) {
      copyFallback(path.dirname(executable), runtime);
      args.push(`--config.electronDist=${runtime}`, `--config.electronVersion=${version}`);
    }
    // Without this, electron-builder asks the registry whether it has a newer version.
    const env = { ...process.env, NO_UPDATE_NOTIFIER: '1' };
    return runNode([path.join(ROOT, 'node_modules/electron-builder/cli.js'), ...args], { cwd: ROOT, env });
  } finally {
    fs.rmSync(runtime, { recursive: true, force: true });
  }
});
