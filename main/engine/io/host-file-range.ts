import { sliceSource, type HostFileRange, type Source } from '../core/source';
import { CachedSource } from './sources/cached';
import { FileSource } from './sources/file';

/** Undefined if the path has come to name another file. */
export function openHostFileRange({
  path,
  identity,
  offset,
  size,
}: HostFileRange): { source: Source; close(): void } | undefined {
  const file = new FileSource(path);
  const source = sliceSource(new CachedSource(file), offset, size);
  if (file.twin?.identity === identity && source.size === size) return { source, close: () => file.close() };
  file.close();
  return undefined;
}
