import type { BigIntStats } from 'node:fs';
import fs from 'node:fs/promises';
import { resolve } from 'node:path';
import { hostFilesOf, type Origin } from '../engine/graph/origin';
import { STAMP_SEPARATOR, stampOf } from '../engine/io/sources/change-detector';
import { identityOf } from './identity';
import { sharedCounts } from './layers';
import type { AddedFiles, ImageSpec } from './protocol';

const statOf = (path: string): Promise<BigIntStats | undefined> =>
  fs.stat(path, { bigint: true }).catch(() => undefined);

function identified(paths: readonly string[]): Promise<ImageSpec['files']> {
  return Promise.all(paths.map(async (path) => ({ path, identity: identityOf(path, await statOf(path)) })));
}

/** The spec with those of the files that it does not have yet. It is undefined if it has them all. */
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

/** The worker words the reason why a file cannot be opened. */
export async function specOf(origin: Origin): Promise<ImageSpec> {
  const files = await identified(hostFilesOf(origin));
  const identity = origin.kind === 'file' ? files[0]!.identity : JSON.stringify([origin, files]);
  return { origin, path: files[0]?.path ?? '', files, identity, counts: sharedCounts() };
}

/** The image's stamp as it is now, and its files that are no longer at their paths. Those keep their part of `last`. */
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
