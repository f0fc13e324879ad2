import { createHash } from 'node:crypto';
import { damage, type Report } from './errors';
import { noProgress, type Progress } from './progress';
import { readBuffer } from './source/buffer';
import type { Source } from './source/source';

export interface Digests {
  md5: string;
  sha1: string;
  sha256: string;
}

const CHUNK = 1024 * 1024;

/** Hashes every byte in one pass. If any cannot be read there is no true answer, so it throws DamageError. */
export function hashSource(source: Source, progress: Progress = noProgress): Digests {
  const [md5, sha1, sha256] = [createHash('md5'), createHash('sha1'), createHash('sha256')];
  const buffer = readBuffer(Math.min(CHUNK, source.size));
  for (let done = 0; done < source.size; done += CHUNK) {
    progress(done, source.size);
    const chunk = buffer.subarray(0, Math.min(CHUNK, source.size - done));
    source.readInto(done, chunk);
    for (const hash of [md5, sha1, sha256]) hash.update(chunk);
  }
  progress(source.size, source.size);
  return { md5: md5.digest('hex'), sha1: sha1.digest('hex'), sha256: sha256.digest('hex') };
}

export interface StoredCheck {
  algorithm: 'md5' | 'sha1';
  label: string;
  stored: string;
  matches: boolean;
}

/** Compares the digests of a whole disk with those that its container stores. Each mismatch is reported as damage. */
export function checkStored(digests: Digests, hashes: Partial<Digests>, report: Report): StoredCheck[] {
  return (['md5', 'sha1'] as const).flatMap((algorithm) => {
    const [stored, label] = [hashes[algorithm], algorithm === 'md5' ? 'MD5' : 'SHA-1'];
    if (stored === undefined) return [];
    const matches = stored === digests[algorithm];
    if (!matches) report(damage(`the disk’s ${label} is ${digests[algorithm]}, not ${stored}`, 'stored hash'));
    return [{ algorithm, label: `Stored ${label}`, stored, matches }];
  });
}

export function describeCheck({ stored, matches }: StoredCheck): string {
  return `${stored} (${matches ? 'matches' : 'does not match'})`;
}
