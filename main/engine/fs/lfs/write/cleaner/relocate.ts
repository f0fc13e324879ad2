import { DamageError } from '../../../../core/errors';
import { checkRange, readBytes, type Source } from '../../../../core/source';
import { pathToData, pathToIndirect } from '../../block-map';
import { BLOCK, SEGMENT } from '../../layout';
import { isCurrentVersion } from '../../liveness';
import {
  counterOf,
  describedBlocks,
  inodeAddresses,
  isIntact,
  partialsOf,
  readBody,
  type PartialSegment,
} from '../../partial';
import { Inode } from '../../records';
import type { Cache } from '../cache';
import type { CachedFile } from '../cached-file';

/** Reads a whole segment into memory, and returns a source that serves it at its volume offsets. */
function segmentSource(device: Source, segment: number): Source {
  const start = segment * SEGMENT;
  const bytes = readBytes(device, start, SEGMENT);
  return {
    size: start + SEGMENT,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      bytes.copy(target, 0, offset - start, offset - start + target.length);
    },
  };
}

/**
 * Returns the file that owns a block, unless the version alone shows that the block is dead (section 4.6 of the
 * specification).
 */
function ownerOf(cache: Cache, ino: number, version: number): CachedFile | undefined {
  return isCurrentVersion(cache.tree, ino, version) ? cache.file(ino) : undefined;
}

/** Yields the owner of each live item before it moves the item. */
function* relocatePartial(
  cache: Cache,
  source: Source,
  partial: PartialSegment,
  body: Buffer,
  written: number,
): Generator<CachedFile> {
  for (const { address, ino, version, indirect, index } of describedBlocks(source, partial)) {
    const file = ownerOf(cache, ino, version);
    const path = indirect ? pathToIndirect(index) : pathToData(index);
    if (!file?.hasPointers || file.addressAt(path) !== address) continue;
    yield file;
    const at = (address - partial.start) * BLOCK;
    file.relocate(path, body.subarray(at, at + BLOCK), written);
  }
  for (const address of inodeAddresses(partial)) {
    const at = address - partial.start * BLOCK;
    const file = ownerOf(cache, Inode.fields.i_ino.get(body, at), Inode.fields.i_version.get(body, at));
    if (file?.address !== address) continue;
    yield file;
    file.touch();
  }
}

/**
 * Makes all live data in a segment dirty, so that the next commit moves it. It yields before each item. A moved block
 * gets a good checksum, so live data that fails its checksum needs care. With 'refuse', nothing is moved and
 * DamageError is thrown. With 'mark', the affected files are flagged `DOUBTFUL`.
 */
export function* relocate(
  cache: Cache,
  volumeId: number,
  segment: number,
  onDamage: 'refuse' | 'mark',
): Generator<void> {
  const { su_counter, su_written } = cache.ifile.usage.get(segment);
  const source = segmentSource(cache.blocks.source, segment);
  const partials = partialsOf(source, volumeId, segment)
    .filter((partial) => counterOf(partial) === su_counter)
    .map((partial) => {
      const body = readBody(source, partial);
      const steps = (): Generator<CachedFile> =>
        relocatePartial(cache, source, partial, body, su_written || su_counter);
      return { start: partial.start, intact: isIntact(partial, body), steps };
    });
  const bad = onDamage === 'refuse' && partials.find(({ intact, steps }) => !intact && !steps().next().done);
  if (bad) {
    const what = `it is not cleaned, since the partial segment at block ${bad.start} has a bad checksum; check names the files concerned`;
    throw new DamageError(what, `segment ${segment}`, bad.start * BLOCK);
  }
  for (const { intact, steps } of partials) {
    const moved = new Set<CachedFile>();
    for (const file of steps()) {
      if (!intact) moved.add(file);
      yield;
    }
    for (const file of moved) file.mark();
  }
}
