import { readAvailable, type Source } from '../../core/source';

export const SECTOR = 512;
const LABEL_SECTORS = 4;
const LABEL_ID = 'LABELONE';

/** The offsets of the sectors that start like a label. LVM writes it in the second, and accepts any of the first four. */
export function labelOffsets(source: Source): number[] {
  const start = readAvailable(source, 0, LABEL_SECTORS * SECTOR);
  const offsets = Array.from({ length: Math.floor(start.length / SECTOR) }, (_, sector) => sector * SECTOR);
  return offsets.filter((offset) => start.toString('latin1', offset, offset + LABEL_ID.length) === LABEL_ID);
}

export function hasMagic(source: Source): boolean {
  return labelOffsets(source).length > 0;
}
