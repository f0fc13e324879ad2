import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';

/**
 * Assembles WebAssembly text into a CommonJS module whose export is the binary, in base 64. The assembler runs as a
 * program because its library starts asynchronously, and `require` cannot wait.
 * @param {string} file
 */
export function watModule(file) {
  const assembler = createRequire(import.meta.url).resolve('wabt/bin/wat2wasm');
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-wat-'));
  try {
    const output = path.join(folder, 'out.wasm');
    execFileSync(process.execPath, [assembler, file, '-o', output], { stdio: 'pipe' });
    return `module.exports = "${fs.readFileSync(output, 'base64')}";`;
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** The same as a transformer for Jest. */
export default { process: (/** @type {string} */ _, /** @type {string} */ file) => ({ code: watModule(file) }) };
