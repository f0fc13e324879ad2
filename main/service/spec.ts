import type { BigIntStats } from 'node:fs';
import fs from 'node:fs/promises';
import { resolve } from 'node:path';
import { hostFilesOf, type Origin } from '../engine/graph/origin';
import { STAMP_SEPARATOR, stampOf } from '../engine/io/sources/change-detector';
import { identityOf } from './identity';
import { sharedCounts } from './layer-counts';
import type { AddedFiles, ImageSpec } from './protocol';

const statOf = (path: string): Promise<BigIntStats | undefined> =>
  fs.stat(path, { bigint: true }).catch(() => undefined);

function identified(paths: readonly string[]): Promise<ImageSpec['files']> {
  return Promise.all(paths.map(async (path) => ({ path, identity: identityOf(path, await statOf(path)) })));
}

/** Returns the spec extended by the files that it lacks, or undefined if it already has them all. */
export async function specWith(
  spec: ImageSpec,
  role: keyof AddedFiles,
  paths: readonly string[],
): Promise<ImageSpec | undefined> {
  const files = [...spec.files];
  const added = structuredClone(spec.added ?? { disks: [], headers: [] });
  for (const file of await identified(paths.map(absolutePath))) {
    if (files.some(({ identity }) => identity === file.identity)) continue;
    files.push(file);
    added[role].push(file.path);
  }
  return files.length > spec.files.length ? { ...spec, files, added } : undefined;
}

/** This does not fail for a file that cannot be opened. The worker reports that later, with the reason. */
export async function specOf(origin: Origin): Promise<ImageSpec> {
  const files = await identified(hostFilesOf(origin));
  const identity = origin.kind === 'file' ? files[0]!.identity : JSON.stringify([origin, files]);
  return { origin, path: files[0]?.path ?? '', files, identity, counts: sharedCounts() };
}

/**
 * Returns the image's current stamp, and the files that are no longer at their paths. A missing file keeps its part of
 * the stamp `last`.
 */
export async function currentState({ files }: ImageSpec, last = ''): Promise<{ stamp: string; gone: string[] }> {
  const known = last.split(STAMP_SEPARATOR);
  const gone: string[] = [];
  const stamps = files.map(async ({ path, identity }, index) => {
    const stats = await statOf(path);
    const present = identityOf(path, stats) === identity;
    if (!present) gone.push(path);
    return stats && present ? stampOf(stats) : known[index];
  });
  return { stamp: (await Promise.all(stamps)).join(STAMP_SEPARATOR), gone };
}

/** `path.resolve` would turn a Windows device, such as `\\.\PhysicalDrive0`, into a folder on it. */
export function absolutePath(file: string): string {
  return process.platform === 'win32' && /^\\\\[.?]\\[^\\]+$/.test(file) ? file : resolve(file);
}
