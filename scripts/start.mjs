import path from 'node:path';
import { build } from './build/targets.mjs';
import { DIST, runScript } from './project.mjs';
import { installPackages, loadLauncher, runNode } from './setup.mjs';

await runScript(async () => {
  installPackages();
  const { DESKTOP_NEEDS, hasDisplay, provideSystem } = loadLauncher();
  if (hasDisplay()) provideSystem(DESKTOP_NEEDS);
  await build(hasDisplay() ? ['cli', 'app', 'renderer'] : ['cli']);
  // npm runs scripts in the project's folder, but the user's paths are relative to where they typed the command.
  return runNode([path.join(DIST, 'cli.js'), 'window', ...process.argv.slice(2)], { cwd: process.env.INIT_CWD });
});
