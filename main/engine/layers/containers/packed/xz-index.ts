/* Finds the blocks of an xz file without decoding them. It returns no blocks if that cannot be done. */

import { corrupt, Input } from '../../../core/codec/stream';
import {
  decodeBlock,
  readBlockHeader,
  readIndex,
  readStreamFooter,
  readStreamHeader,
  XZ_HEADER_SIZE,
} from '../../../core/codec/xz';
import { readBytes, type Source } from '../../../core/source';
import { MAX_PARTS, type Part, type PartIndex } from './seek';

const MAX_STREAM_GAP = 64 * 1024;

/** Streams are found from the last to the first, since each ends with its index. */
function xzParts(file: Source): Part[] {
  const at = (position: number): Input => new Input(file, position, 4096);
  const parts: Part[] = [];
  for (let end = file.size; end > 0;) {
    const floor = end - MAX_STREAM_GAP;
    while (end > floor && readBytes(file, end - 4, 4).readUInt32LE() === 0) end -= 4;
    const length = readStreamFooter(at(end - XZ_HEADER_SIZE));
    if (length > MAX_PARTS * 8 || parts.length > MAX_PARTS) return [];
    let offset = end - XZ_HEADER_SIZE - length;
    const blocks: { stored: number; size: number }[] = [];
    readIndex(at(offset), (stored, size) => {
      if (blocks.push({ stored, size }) + parts.length > MAX_PARTS) corrupt('its index lists too many blocks');
    });
    end = blocks.reduce((start, { stored }) => start - stored, offset) - XZ_HEADER_SIZE;
    const check = readStreamHeader(at(end));
    if (blocks.length > 0) readBlockHeader(at(end + XZ_HEADER_SIZE));
    for (const block of blocks.reverse()) parts.push({ ...block, offset: (offset -= block.stored), check });
  }
  return parts.reverse();
}

export const xzIndex: PartIndex = {
  list: xzParts,
  decode: (input, sink, { check }) => decodeBlock(input, check!, sink),
};
