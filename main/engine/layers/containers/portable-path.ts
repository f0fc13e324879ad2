/** Paths in virtual disks are mostly written by Windows. */
export function portablePath(path: string): string {
  return path.replaceAll('\\', '/');
}

/** The distinct paths by which a child names its parent. */
export function parentPathsOf(stored: string[]): string[] {
  return [...new Set(stored.filter(Boolean).map(portablePath))];
}
