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
  type Partial,
} from '../../partial';
import { Inode } from '../../records';
import type { Cache } from '../cache';
import type { CachedFile } from '../cached-file';

/** One segment, read at once, at its own offsets. */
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

/** The file, unless its version alone shows that a copy is dead (4.6). */
function ownerOf(cache: Cache, ino: number, version: number): CachedFile | undefined {
  return isCurrentVersion(cache.tree, ino, version) ? cache.file(ino) : undefined;
}

/** Yields the owner of each live item before it moves the item. */
function* relocatePartial(
  cache: Cache,
  source: Source,
  partial: Partial,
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
 * Makes all that lives in a segment dirty, so that the next commit moves it. It yields before each item.
 * A copy gets a good checksum. So where something live fails its checksum, either nothing is moved and it throws
 * DamageError, or, if the segment must be emptied, the files concerned are marked as doubtful.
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
