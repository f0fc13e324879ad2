import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';

/**
 * The binary that a package embeds in its code, in base 64. The package's own loader is asynchronous, so it is not used.
 * @param {string} name
 */
function embeddedBinary(name) {
  const code = fs.readFileSync(createRequire(import.meta.url).resolve(name), 'utf8');
  const [binary] = /AGFzbQ[\w+/=]+/.exec(code) ?? [];
  if (!binary) throw new Error(`${name} embeds no WebAssembly`);
  return binary;
}

/**
 * Assembles WebAssembly text into a CommonJS module whose export is the binary, in base 64. The assembler runs as a
 * program because its library starts asynchronously, and `require` cannot wait. A file with the line
 * `;; embedded in: PACKAGE` stands for the binary in that package.
 * @param {string} file
 */
export function watModule(file) {
  const [, embedder] = /^;; embedded in: (\S+)/m.exec(fs.readFileSync(file, 'utf8')) ?? [];
  if (embedder) return `module.exports = "${embeddedBinary(embedder)}";`;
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
