/* Reads a snapshot of the older kind, which keeps the chunks that differ from its origin in an exception store. */

import type { ByteRange } from '../../../../../shared/model';
import { formatCount } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import { readBytes, type Source } from '../../../core/source';
import type { SnapshotLayout } from '../layout';
import { SECTOR } from '../magic';
import { DiskException, SNAPSHOT_MAGIC, SnapshotHeader } from '../records';
import { ChunkIndex } from './chunk-index';
import { once } from './once';
import { chunksOf, liftExtent, mappedBy, sourceOf, type MappedRange, type Target, type TargetContext } from './target';

/** That is 64 GiB of changes in the smallest chunks that LVM makes. */
const MAX_EXCEPTIONS = 2 ** 24;
const MAX_CHUNK_SECTORS = 2048;

/** The size of the store's chunks, or undefined if Linux has never set the store up. Throws if it cannot be used. */
export function readChunkSize(store: Source): number | undefined {
  const { magic, valid, version, chunk_size } = SnapshotHeader.readFrom(store, 0);
  if (magic === 0) return undefined;
  if (magic !== SNAPSHOT_MAGIC || version !== 1) throw new DamageError('the header of the snapshot is damaged');
  if (!valid) throw new DamageError('Linux has marked the snapshot invalid, as it does when one runs out of space');
  if (chunk_size > MAX_CHUNK_SECTORS || !Number.isInteger(Math.log2(chunk_size)))
    throw new DamageError(`the snapshot claims chunks of ${formatCount(chunk_size)} sectors`);
  return chunk_size * SECTOR;
}

/** After the header, a chunk of exceptions is followed by as many chunks of data as it has room to list, and so on. */
function readExceptions(store: Source, chunkSize: number): ChunkIndex {
  const { old_chunk, new_chunk } = DiskException.fields;
  const stride = chunkSize / DiskException.size + 1;
  const chunkCount = Math.floor(store.size / chunkSize);
  const originChunks: number[] = [];
  const storeChunks: number[] = [];
  for (let area = 1; area < chunkCount; area += stride) {
    const table = readBytes(store, area * chunkSize, chunkSize);
    let at = 0;
    for (; at < chunkSize && new_chunk.get(table, at) !== 0; at += DiskException.size) {
      const chunk = new_chunk.get(table, at);
      if (chunk >= chunkCount || chunk % stride === 1)
        throw new DamageError('an exception of the snapshot points outside its data');
      originChunks.push(old_chunk.get(table, at));
      storeChunks.push(chunk);
    }
    if (at < chunkSize) break;
    if (originChunks.length > MAX_EXCEPTIONS)
      throw new DamageError(`the snapshot has more than ${formatCount(MAX_EXCEPTIONS)} changed chunks`);
  }
  const exceptions = new ChunkIndex(originChunks, storeChunks);
  if (exceptions.hasRepeatedKey) throw new DamageError('the snapshot has two exceptions for one chunk');
  return exceptions;
}

export function snapshotTarget(layout: SnapshotLayout, context: TargetContext): Target {
  const origin = context.open(layout.origin);
  const store = context.open(layout.store);
  const load = once(() => {
    const source = sourceOf(store, layout.storeSize);
    const chunkSize = readChunkSize(source);
    if (chunkSize) return { chunkSize, exceptions: readExceptions(source, chunkSize) };
    return { chunkSize: MAX_CHUNK_SECTORS * SECTOR, exceptions: new ChunkIndex([], []), isBlank: true };
  });
  const reversed = once(() => new ChunkIndex(load().exceptions.values, load().exceptions.keys));

  function* map(range: ByteRange): Generator<MappedRange> {
    const { chunkSize, exceptions, isBlank } = load();
    if (isBlank)
      context.warn(
        'the header of the snapshot is blank, so its origin is shown; that is right only if it was never active',
      );
    for (const { offset, length, chunk, within } of chunksOf(range, chunkSize)) {
      const [stored] = exceptions.valuesOf(chunk);
      if (stored === undefined) yield { offset, length, target: origin, start: offset };
      else yield { offset, length, target: store, start: stored * chunkSize + within };
    }
  }

  return {
    ...mappedBy(map),
    *fromParent(range) {
      for (const extent of origin.fromParent(range)) {
        for (const part of map(extent)) if (part.target === origin) yield* liftExtent(extent, part);
      }
      for (const extent of store.fromParent(range)) {
        const { chunkSize } = load();
        for (const { chunk } of chunksOf(extent, chunkSize)) {
          for (const shown of reversed().valuesOf(chunk))
            yield* liftExtent(extent, { offset: shown * chunkSize, length: chunkSize, start: chunk * chunkSize });
        }
      }
    },
    footprint: () => [],
  };
}
