import type { BigIntStats } from 'node:fs';

/** Returns the same value for all paths of one host file. If the host has no inode numbers, it returns the path. */
export function identityOf(path: string, stats: BigIntStats | undefined): string {
  return stats?.ino ? `${stats.dev}:${stats.ino}` : path;
}
