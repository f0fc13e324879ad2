import fs from 'node:fs/promises';
import type { BigIntStats } from 'node:fs';
import { hostFilesOf, type Origin } from '../engine/disk/origin';
import { identityOf, stampOf, STAMP_SEPARATOR } from './identity';
import { sharedCounts } from './layers';
import type { ImageSpec } from './protocol';

const statOf = (path: string): Promise<BigIntStats | undefined> =>
  fs.stat(path, { bigint: true }).catch(() => undefined);

/** The worker words the reason why a file cannot be opened. */
export async function specOf(origin: Origin): Promise<ImageSpec> {
  const files = await Promise.all(
    hostFilesOf(origin).map(async (path) => ({ path, identity: identityOf(path, await statOf(path)) })),
  );
  const identity = origin.kind === 'file' ? files[0]!.identity : JSON.stringify([origin, files]);
  return { origin, path: files[0]?.path ?? '', files, identity, counts: sharedCounts() };
}

/** The image's stamp as it is now. A file that is no longer at its path keeps its part of `last`. */
export async function currentStamp({ files }: ImageSpec, last = ''): Promise<string> {
  const known = last.split(STAMP_SEPARATOR);
  const stamps = files.map(async ({ path, identity }, index) => {
    const stats = await statOf(path);
    return stats && identityOf(path, stats) === identity ? stampOf(stats) : known[index];
  });
  return (await Promise.all(stamps)).join(STAMP_SEPARATOR);
}
