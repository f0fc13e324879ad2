/* npm runs this before it packs the project, and after it installs the project's packages, as it does for a git URL. */

import { build, TARGETS } from './build/targets.mjs';
import { requireUsualDist, runScript } from './project.mjs';
import { adoptPackages, installPackages } from './setup.mjs';

await runScript(async () => {
  if (['ci', 'install'].includes(process.env.npm_command ?? '')) adoptPackages();
  else requireUsualDist();
  installPackages();
  await build(Object.keys(TARGETS));
  return 0;
});
