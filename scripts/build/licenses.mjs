import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../project.mjs';
import { writeOutput } from './output.mjs';

/** The packages whose code is in the build. */
const BUNDLED = [
  '@lucide/svelte',
  'clsx',
  'commander',
  'crc-32',
  'd3-color',
  'd3-interpolate',
  'd3-scale-chromatic',
  'exif-reader',
  'hash-wasm',
  'iconv-lite',
  'monaco-editor',
  'safer-buffer',
  'svelte',
  'zod',
  'zstddec',
];

/** @param {string} name */
function noticesOf(name) {
  const folder = path.join(ROOT, 'node_modules', name);
  const files = fs.readdirSync(folder).filter((file) => /^(licen[cs]e|thirdpartynotices)/i.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file`);
  return files.map((file) => `== ${name}: ${file}\n\n${fs.readFileSync(path.join(folder, file), 'utf8').trim()}\n`);
}

/** Writes the licence notices that these packages require, since bundling strips them from the code. */
export async function writeLicenses() {
  writeOutput('LICENSES.txt', Buffer.from(BUNDLED.flatMap(noticesOf).join('\n')));
}
