import { damage, type Report } from '../../../errors';
import { readBytes, checkRange, type Source } from '../../../source/source';
import { pathToData, pathToIndirect } from '../block-map';
import { BLOCK, SEGMENT } from '../layout';
import { isCurrentVersion } from '../liveness';
import { counterOf, describedBlocks, inodeAddresses, isIntact, partialsOf, readBody, type Partial } from '../partial';
import { Inode } from '../records';
import type { Cache } from '../write/cache';
import type { CachedFile } from '../write/cached-file';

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

function* relocatePartial(
  cache: Cache,
  source: Source,
  partial: Partial,
  body: Buffer,
  written: number,
): Generator<void> {
  for (const { address, ino, version, indirect, index } of describedBlocks(source, partial)) {
    const file = ownerOf(cache, ino, version);
    const path = indirect ? pathToIndirect(index) : pathToData(index);
    if (!file?.hasPointers || file.addressAt(path) !== address) continue;
    yield;
    const at = (address - partial.start) * BLOCK;
    file.relocate(path, body.subarray(at, at + BLOCK), written);
  }
  for (const address of inodeAddresses(partial)) {
    const at = address - partial.start * BLOCK;
    const file = ownerOf(cache, Inode.fields.i_ino.get(body, at), Inode.fields.i_version.get(body, at));
    if (file?.address !== address) continue;
    yield;
    file.touch();
  }
}

/** Makes all that lives in a segment dirty, so that the next commit moves it. It yields before each item. */
export function* relocate(cache: Cache, volumeId: number, segment: number, report: Report): Generator<void> {
  const { su_counter, su_written } = cache.ifile.usage.get(segment);
  const source = segmentSource(cache.blocks.source, segment);
  for (const partial of partialsOf(source, volumeId, segment)) {
    if (counterOf(partial) !== su_counter) continue;
    const body = readBody(source, partial);
    let checked = false;
    for (const step of relocatePartial(cache, source, partial, body, su_written || su_counter)) {
      // The copy gets a good checksum, so this is the last chance to tell.
      if (!checked && !isIntact(partial, body)) {
        report(
          damage('live blocks were moved although their checksum is bad', `segment ${segment}`, partial.start * BLOCK),
        );
      }
      checked = true;
      yield step;
    }
  }
}
