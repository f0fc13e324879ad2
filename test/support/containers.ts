import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Disk } from '../../main/engine/compat/disk';
import { readBytes } from '../../main/engine/core/source';
import { sha256 } from './random';

export function madeFolder(path) {
  mkdirSync(path, { recursive: true });
  return path;
}

/** Runs `look` on the open disk, with the problems so far and a digest of any range. */
export function withDisk(origin, look, options = {}) {
  const problems = [];
  const disk = Disk.open(origin, { report: (problem) => problems.push(problem), ...options });
  const digest = (start = 0, end = disk.size) => sha256(readBytes(disk.source, start, end - start));
  try {
    return look({ disk, problems, digest });
  } finally {
    disk.close();
  }
}

/** Rewrites a file with what `change` gives, or with what it has changed in place. */
export function alter(path, change) {
  const bytes = readFileSync(path);
  const result = change(bytes);
  writeFileSync(path, Buffer.isBuffer(result) ? result : bytes);
}
