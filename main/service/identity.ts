import type { BigIntStats } from 'node:fs';

/** Equal for all the paths of one host file. Where the host numbers no files, the path has to do. */
export function identityOf(path: string, stats: BigIntStats | undefined): string {
  return stats?.ino ? `${stats.dev}:${stats.ino}` : path;
}

/** Joins the stamps of an image's host files into its own. */
export const STAMP_SEPARATOR = '|';

/** Changes when a file is written. A device's times say nothing of its content, so its stamp never changes. */
export function stampOf(stats: BigIntStats): string {
  return stats.isFile() ? `${stats.size}:${stats.mtimeNs}` : '';
}
