import { CachedSource } from './sources/cached';
import { FileSource } from './sources/file';
import { sliceSource, type Source, type Twin } from '../core/source';

/** Undefined if the path has come to name another file. */
export function openTwin({ path, identity, offset, size }: Twin): { source: Source; close(): void } | undefined {
  const file = new FileSource(path);
  const source = sliceSource(new CachedSource(file), offset, size);
  if (file.twin?.identity === identity && source.size === size) return { source, close: () => file.close() };
  file.close();
  return undefined;
}
