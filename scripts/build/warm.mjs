/* Runs the built command line once, and saves its bytecode again with the functions that the run compiled. */

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';
import { DIST } from '../project.mjs';
import { writeOutput } from './output.mjs';

const SELF = fileURLToPath(import.meta.url);

/** The run opens a blank image, so that it tries every container, partition table and file system probe. */
export function warmBytecode() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-build-'));
  const image = path.join(folder, 'blank.img');
  fs.writeFileSync(image, Buffer.alloc(64 * 1024));
  const { status, stderr } = spawnSync(process.execPath, [SELF, 'info', image], { encoding: 'utf8' });
  fs.rmSync(folder, { recursive: true });
  if (status !== 0) throw new Error(`the built command does not run: ${stderr}`);
}

if (process.argv[1] === SELF) {
  vm.Script = class extends vm.Script {
    constructor(/** @type {string} */ source, /** @type {vm.ScriptOptions} */ options) {
      super(source, options);
      const name = `${path.relative(fs.realpathSync(DIST), options.filename ?? '')}.bytecode`;
      const saved = fs.readFileSync(path.join(DIST, name));
      const heading = saved.subarray(0, saved.indexOf('\n') + 1);
      process.on('exit', () => writeOutput(name, Buffer.concat([heading, this.createCachedData()])));
    }
  };
  createRequire(SELF)(path.join(DIST, 'cli.js'));
}
