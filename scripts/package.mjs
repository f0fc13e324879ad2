import fs from 'node:fs';
import path from 'node:path';
import { build } from './build/targets.mjs';
import { ROOT, runScript } from './project.mjs';
import { installPackages, loadLauncher, runNode } from './setup.mjs';

// Builds the app as a folder under release/. With `--installers`, it builds this platform's installers too.
await runScript(async () => {
  installPackages();
  await build(['cli', 'app', 'renderer']);
  const { executable, version, fallback } = await loadLauncher().getElectron(ROOT, console.error);
  const args = ['--config', 'electron.config.ts', '--publish', 'never'];
  if (!process.argv.includes('--installers')) args.push('--dir');
  const runtime = path.join(ROOT, 'release/runtime');
  if (fallback) {
    // The cached runtime has a starter of its own, which would run in place of the packaged app.
    const cached = path.dirname(executable);
    fs.cpSync(cached, runtime, { recursive: true, filter: (file) => file !== path.join(cached, 'resources/app') });
    args.push(`--config.electronDist=${runtime}`, `--config.electronVersion=${version}`);
  }
  try {
    return runNode([path.join(ROOT, 'node_modules/electron-builder/cli.js'), ...args], { cwd: ROOT });
  } finally {
    fs.rmSync(runtime, { recursive: true, force: true });
  }
});
