import { quietly } from '../../core/quietly';
import { sliceSource } from '../../core/source';
import type { Rescue } from '../api/rescue';
import { packAddress, readCheckpoint } from './checkpoint';
import { readSuperblock, SUPERBLOCKS } from './superblock';

/** The probe falls back to the second superblock by itself. */
export const rescue: Rescue = {
  /**
   * The two superblocks are identical, so a probe cannot tell which one it has found. A checkpoint must confirm the
   * start.
   */
  startsOf(disk, { offset }) {
    const sb = readSuperblock(disk, offset);
    if (typeof sb === 'string') return [];
    const hasPack = (start: number, index: number): boolean =>
      quietly(() => readCheckpoint(sliceSource(disk, start), packAddress(sb, index))) !== undefined;
    return SUPERBLOCKS.map((place) => offset - place).filter(
      (start) => start >= 0 && (hasPack(start, 0) || hasPack(start, 1)),
    );
  },
};
