import type { BigIntStats } from 'node:fs';

/** Equal for all the paths of one host file. Where the host numbers no files, the path has to do. */
export function identityOf(path: string, stats: BigIntStats | undefined): string {
  return stats?.ino ? `${stats.dev}:${stats.ino}` : path;
}
