/*
 * Every superblock and onode records its own block and its volume's geometry, so any one of them locates a lost volume.
 */

import type { ScanHit } from '../../../../shared/model';
import { readAvailable, type Source } from '../../core/source';
import type { RepairOverlay, Rescue } from '../api/rescue';
import { isValidGeometry } from './geometry';
import { BLOCK_SIZES, OnodeHead, Superblock, Tail, VERSION } from './records';
import { encodeSuperblock, onodeAt, superblockAt, superblockName, type FcfsHeader } from './superblock';

const isSuperblock = ({ type }: ScanHit): boolean => type === 'fcfs-superblock';

function startsOf(disk: Source, hit: ScanHit): number[] {
  const raw = readAvailable(disk, hit.offset, Superblock.size);
  if (raw.length < Superblock.size) return [];
  const fields = isSuperblock(hit) ? Superblock.read(raw) : OnodeHead.read(raw);
  if (isValidGeometry(fields)) return [hit.offset - fields.block * fields.block_size].filter((start) => start >= 0);
  if (isSuperblock(hit)) return [];
  // Only the end of an onode is left, which does not give the block size.
  const { block } = Tail.read(raw, raw.length - Tail.size);
  return BLOCK_SIZES.map((size) => hit.offset + raw.length - (block + 1) * size).filter((start) => start >= 0);
}

/** The primary superblock is all that mounting needs. The backups, the index and the bitmaps are left to a repair. */
function overlayFor(header: FcfsHeader | undefined): RepairOverlay | undefined {
  if (header?.version !== VERSION || header.block === header.geometry.origin) return undefined;
  const { geometry, label, block } = header;
  const { offset } = geometry.rangeOf(geometry.origin);
  return {
    from: block === undefined ? 'its onodes' : `the ${superblockName(geometry, block)}`,
    patches: [{ offset, bytes: encodeSuperblock(geometry, label, geometry.origin) }],
  };
}

/**
 * Picks the header for a lost volume. The first valid hit decides, since an older volume may have left records further
 * on. A superblock of the same volume is preferred, since onodes lack the label.
 */
function headerAmong(source: Source, hits: readonly ScanHit[]): FcfsHeader | undefined {
  let first: FcfsHeader | undefined;
  for (const hit of hits) {
    if (first && !isSuperblock(hit)) continue;
    const header = (isSuperblock(hit) ? superblockAt : onodeAt)(source, hit.offset);
    first ??= header;
    if (header?.block !== undefined && header.geometry.shape.volume_id === first?.geometry.shape.volume_id)
      return header;
  }
  return first;
}

export const rescue: Rescue = {
  startsOf,
  rebuild: (source, hits) => overlayFor(headerAmong(source, hits)),
};
