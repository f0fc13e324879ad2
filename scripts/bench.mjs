import fs from 'node:fs';
import path from 'node:path';
import { build } from './build/targets.mjs';
import { BENCH_TOOLS } from './needs.mjs';
import { ROOT, runScript } from './project.mjs';
import { installPackages, provideDesktop, runNode } from './setup.mjs';

const SAMPLE = '/usr/share/forensics-samples/fs.exfat.xz';

await runScript(async () => {
  installPackages();
  provideDesktop(BENCH_TOOLS, [{ package: 'forensics-samples-all', met: () => fs.existsSync(SAMPLE) }]);
  await build(['cli', 'app', 'renderer']);
  const script = path.join(ROOT, 'test/bench/peers/main.ts');
  return runNode([path.join(ROOT, 'scripts/run.mjs'), script, ...process.argv.slice(2)]);
});
