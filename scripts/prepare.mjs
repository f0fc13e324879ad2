/* npm runs this before it packs the project, and after it installs the project's packages, as it does for a git URL. */

import fs from 'node:fs';
import path from 'node:path';
import { build, TARGETS } from './build/targets.mjs';
import { requireUsualDist, ROOT, runScript } from './project.mjs';
import { adoptPackages, installPackages } from './setup.mjs';

/** To install a git URL globally, npm links to a temporary clone, deletes that, and reports success. */
function refuseDoomedLink() {
  const { npm_config_global_prefix: prefix, npm_config_cache: cache } = process.env;
  if (!prefix || !cache || !fs.existsSync(cache) || !ROOT.startsWith(fs.realpathSync(cache) + path.sep)) return;
  const installed = path.join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules/strata');
  if (fs.existsSync(installed) && fs.realpathSync(installed) === ROOT) {
    throw new Error('npm would leave a broken link. To install a git URL globally, add --install-links.');
  }
}

await runScript(async () => {
  refuseDoomedLink();
  if (['ci', 'install'].includes(process.env.npm_command ?? '')) adoptPackages();
  else requireUsualDist();
  installPackages();
  await build(Object.keys(TARGETS));
  return 0;
});
