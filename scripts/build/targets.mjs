import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { messageOf, ROOT } from '../project.mjs';
import { bundle, LAZY_PACKAGES, lazyFile, quickBundle } from './bundle.mjs';
import { writeLicenses } from './licenses.mjs';
import { refreshFolder, writeOutput } from './output.mjs';
import { warmBytecode } from './warm.mjs';

/** Shrinks the bundles that every launch reads. Identifiers are kept, so that stack traces stay readable. */
const COMPACT = { minifyWhitespace: true, lineLimit: 200 };

/** Makes `app` a folder that Electron can start. */
async function describeApp() {
  const { name, productName, version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  writeOutput('app/package.json', Buffer.from(JSON.stringify({ name, productName, version, main: 'main.js' })));
  writeOutput('app/icon.png', fs.readFileSync(path.join(ROOT, 'assets/icon.png')));
}

/** @param {string} outDir */
async function buildRenderer(outDir) {
  const vite = await import('vite');
  await vite.build({ configFile: path.join(ROOT, 'vite.config.mjs'), configLoader: 'native', build: { outDir } });
}

/** @param {string} outDir */
async function buildTypes(outDir) {
  const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
  const args = [tsc, '-p', path.join(ROOT, 'scripts/build/tsconfig.types.json'), '--outDir', outDir];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`${stdout}${stderr}`.trim());
  // The declarations name Buffer, and TypeScript no longer loads Node's types unasked.
  const index = path.join(outDir, 'main/engine/index.d.ts');
  fs.writeFileSync(index, `/// <reference types="node" />\n${fs.readFileSync(index, 'utf8')}`);
}

/** @type {Record<string, () => Promise<void>[]>} Each target starts its independent steps. */
export const TARGETS = {
  cli: () => [
    quickBundle('main/cli/index.ts', 'cli').then(warmBytecode),
    quickBundle('main/engine/operations/worker-main.ts', 'helper'),
    bundle('main/engine/index.ts', 'engine.js'),
    bundle('main/service/worker/boot.ts', 'worker.js'),
    bundle('main/service/worker/main.ts', 'worker.bundle.js', COMPACT),
    ...LAZY_PACKAGES.map((name) => bundle(name, lazyFile(name))),
  ],
  app: () => [
    bundle('main/app/boot.ts', 'app/main.js'),
    bundle('main/app/main.ts', 'app/main.bundle.js', COMPACT),
    bundle('main/app/preload.ts', 'app/preload.js'),
    describeApp(),
  ],
  renderer: () => [
    refreshFolder('renderer', ['renderer', 'shared', 'assets/icon.svg', 'vite.config.mjs'], buildRenderer),
  ],
  types: () => [refreshFolder('types', ['main/engine', 'shared', 'tsconfig.json'], buildTypes)],
  licenses: () => [writeLicenses()],
};

/**
 * Writes all that can be built, and then fails with whatever could not.
 * @param {string[]} names
 */
export async function build(names) {
  const failures = [];
  for (const name of names) {
    const start = TARGETS[name];
    if (!start) throw new Error(`There is no target "${name}". The targets are ${Object.keys(TARGETS).join(', ')}.`);
    for (const result of await Promise.allSettled(start())) {
      if (result.status === 'rejected') failures.push(`${name}: ${messageOf(result.reason)}`);
    }
  }
  if (failures.length > 0) throw new Error(failures.join('\n'));
}
