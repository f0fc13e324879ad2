/*
 * Installs and packages the working tree as users do, in a temporary folder, and then runs the `*.check.ts` beside
 * this on the results. It needs the npm registry and Linux x64.
 *
 *   node test/install/run.mjs [FOLDER]   A FOLDER is kept, and one that exists is checked again without building.
 */

import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { INSTALL_TOOLS, TEST_TOOLS } from '../../scripts/needs.mjs';
import { ROOT, runScript } from '../../scripts/project.mjs';
import { installPackages, provideDesktop, runNode } from '../../scripts/setup.mjs';

const env = { ...process.env, STRATA_DIST: undefined, STRATA_ELECTRON: 'fallback', npm_config_prefer_offline: 'true' };

async function run(cwd, command, ...args) {
  fs.mkdirSync(cwd, { recursive: true });
  const result = await promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 26 }).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return result.stdout;
}

/** A repository of the working tree, with what is not yet committed and without what git ignores. */
async function snapshot(source) {
  const files = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter((name) => name && fs.existsSync(path.join(ROOT, name)))) {
    fs.cpSync(path.join(ROOT, file), path.join(source, file));
  }
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgSign=false'];
  await run(source, 'git', 'init', '--quiet');
  await run(source, 'git', 'add', '--all');
  await run(
    source,
    'git',
    ...settings.flatMap((each) => ['-c', each]),
    'commit',
    '--quiet',
    '--no-verify',
    '-m',
    'Test',
  );
}

async function installInto(folder, what) {
  fs.mkdirSync(folder);
  // Without it, npm would install into a project above the folder.
  fs.writeFileSync(path.join(folder, 'package.json'), '{}');
  await run(folder, 'npm', 'install', what);
}

async function packAndPackage(folder, source) {
  const [{ filename }] = JSON.parse(await run(source, 'npm', 'pack', '--json', '--pack-destination', folder));
  const tarball = path.join(folder, filename);
  await installInto(path.join(folder, 'from tarball'), tarball);
  await run(folder, 'npm', 'install', '--global', '--prefix', path.join(folder, 'global'), tarball);
  await run(source, 'npm', 'run', 'package');
}

async function make(folder) {
  const source = path.join(folder, 'source');
  await snapshot(source);
  const fromGit = installInto(path.join(folder, 'from git'), `git+${pathToFileURL(source)}`);
  const results = await Promise.allSettled([fromGit, packAndPackage(folder, source)]);
  const failures = results.flatMap(({ reason }) => reason?.message ?? []);
  if (failures.length > 0) throw new Error(failures.join('\n'));
}

await runScript(async () => {
  installPackages();
  provideDesktop({ ...TEST_TOOLS, ...INSTALL_TOOLS });
  const kept = process.argv[2] && path.resolve(process.argv[2]);
  const folder = kept ?? fs.mkdtempSync(path.join(os.tmpdir(), 'strata-install-'));
  try {
    if (!kept || !fs.existsSync(kept)) await make(folder);
    const jest = [
      path.join(ROOT, 'node_modules/jest/bin/jest.js'),
      '--maxWorkers=2',
      '--testMatch',
      '**/install/*.check.ts',
    ];
    return runNode(jest, { cwd: ROOT, env: { ...env, STRATA_INSTALLS: folder } });
  } finally {
    if (!kept) fs.rmSync(folder, { recursive: true, force: true });
  }
});
