import type { FoundResult } from './answers';

/** Identifies a result within one scan. A later result with the same id takes the place of the earlier one. */
export function resultId({ kind, device, volumeOffset, volume, former, path, type, offset, key }: FoundResult): string {
  if (path === undefined) return `${kind} ${device ?? ''} ${offset} ${type}`;
  return `${device ?? ''} ${former ? `v${volume}` : volumeOffset} ${key.list ?? ''}${key.entry ?? ''} ${offset} ${path}`;
}
