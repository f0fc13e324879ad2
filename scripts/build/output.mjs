import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { DIST, ROOT } from '../project.mjs';

/**
 * Replaces a built file in one step, because another process may be loading it.
 * @param {string} name from the output folder
 * @param {Buffer} bytes
 */
export function writeOutput(name, bytes) {
  const file = path.join(DIST, name);
  if (fs.existsSync(file) && fs.readFileSync(file).equals(bytes)) return;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const temporary = `${file}.${process.pid}.tmp`;
  fs.writeFileSync(temporary, bytes, { mode: bytes.toString('latin1', 0, 2) === '#!' ? 0o755 : 0o644 });
  fs.renameSync(temporary, file);
}

/**
 * Removes what earlier builds left in a folder, which would otherwise be packed too.
 * @param {string} name from the output folder
 * @param {(file: string) => boolean} isCurrent
 */
export function pruneOutput(name, isCurrent) {
  const folder = path.join(DIST, name);
  for (const file of fs.readdirSync(folder)) if (!isCurrent(file)) fs.rmSync(path.join(folder, file), { force: true });
}

/**
 * @param {string} entry a file or folder, from the project's root
 * @returns {string[]}
 */
function filesIn(entry) {
  const full = path.join(ROOT, entry);
  if (!fs.statSync(full, { throwIfNoEntry: false })?.isDirectory()) return fs.existsSync(full) ? [entry] : [];
  return fs.readdirSync(full).flatMap((name) => filesIn(path.join(entry, name)));
}

/**
 * Makes one folder of the output anew, unless it was made from the same inputs.
 * @param {string} name
 * @param {string[]} inputs files and folders, from the project's root
 * @param {(folder: string) => Promise<void>} make
 */
export async function refreshFolder(name, inputs, make) {
  const hash = createHash('sha256');
  for (const file of [...inputs, 'package.json', 'package-lock.json', 'scripts/build'].flatMap(filesIn).sort()) {
    hash.update(`${file}\0`).update(fs.readFileSync(path.join(ROOT, file)));
  }
  const digest = hash.digest('hex');
  const folder = path.join(DIST, name);
  const stamp = path.join(folder, '.inputs');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return;

  const staging = `${folder}.${process.pid}.tmp`;
  try {
    await make(staging);
    fs.writeFileSync(path.join(staging, '.inputs'), digest);
    fs.rmSync(folder, { recursive: true, force: true });
    fs.renameSync(staging, folder);
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
}
