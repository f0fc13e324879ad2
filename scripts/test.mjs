import os from 'node:os';
import path from 'node:path';
import { build } from './build/targets.mjs';
import { TEST_TOOLS } from './needs.mjs';
import { ROOT, runScript } from './project.mjs';
import { installPackages, loadLauncher, provideDesktop, runNode } from './setup.mjs';

await runScript(async () => {
  installPackages();
  provideDesktop(TEST_TOOLS);
  await build(['cli', 'app', 'renderer']);
  const { fallback } = await loadLauncher().getElectron(ROOT, console.error);
  // Spares each desktop test the wait for a download that is known to be out of reach.
  const env = { ...process.env, ...(fallback && { STRATA_ELECTRON: 'fallback' }) };
  const args = process.argv.slice(2);
  const chosen = args.some((arg) => /^(-i|-w|--runInBand|--maxWorkers)/.test(arg));
  const workers = chosen ? [] : [`--maxWorkers=${Math.min(os.availableParallelism(), 8)}`];
  return runNode([path.join(ROOT, 'node_modules/jest/bin/jest.js'), ...workers, ...args], { cwd: ROOT, env });
});
