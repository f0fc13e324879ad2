/* Finds the parts of a file without decoding them. Each lister gives none where that cannot be done. */

import { corrupt, Input } from '../../../codec/stream';
import {
  decodeBlock,
  readBlockHeader,
  readIndex,
  readStreamFooter,
  readStreamHeader,
  XZ_EDGE,
} from '../../../codec/xz';
import { decodeFrame, decodeFrames, measureFrame, nextFrame } from '../../../codec/zstd';
import { readBytes, type Source } from '../../source';
import { MAX_PART, MAX_PARTS, type Part } from './seek';

const SEEK_TABLE_MAGIC = 0x8f92eab1;
const SEEK_FOOTER = 9;
const MAX_STREAM_GAP = 64 * 1024;

/** Streams are found from the last to the first, since each ends with its index. */
export function xzParts(file: Source): Part[] {
  const at = (position: number): Input => new Input(file, position, 4096);
  const parts: Part[] = [];
  for (let end = file.size; end > 0;) {
    const floor = end - MAX_STREAM_GAP;
    while (end > floor && readBytes(file, end - 4, 4).readUInt32LE() === 0) end -= 4;
    const length = readStreamFooter(at(end - XZ_EDGE));
    if (length > MAX_PARTS * 8 || parts.length > MAX_PARTS) return [];
    let offset = end - XZ_EDGE - length;
    const blocks: { stored: number; size: number }[] = [];
    readIndex(at(offset), (stored, size) => {
      if (blocks.push({ stored, size }) + parts.length > MAX_PARTS) corrupt('its index lists too many blocks');
    });
    end = blocks.reduce((start, { stored }) => start - stored, offset) - XZ_EDGE;
    const check = readStreamHeader(at(end));
    if (blocks.length > 0) readBlockHeader(at(end + XZ_EDGE));
    const decode: Part['decode'] = (input, sink) => decodeBlock(input, check, sink);
    for (const block of blocks.reverse()) parts.push({ ...block, offset: (offset -= block.stored), decode });
  }
  return parts.reverse();
}

function seekTable(file: Source): Part[] | undefined {
  const footer = readBytes(file, file.size - SEEK_FOOTER, SEEK_FOOTER);
  const count = footer.readUInt32LE(0);
  if (footer.readUInt32LE(5) !== SEEK_TABLE_MAGIC || count > MAX_PARTS) return undefined;
  const width = footer[4]! & 0x80 ? 12 : 8;
  const start = file.size - SEEK_FOOTER - count * width;
  const table = readBytes(file, start, count * width);
  let end = 0;
  const parts = Array.from({ length: count }, (_, index): Part => {
    const stored = table.readUInt32LE(index * width);
    return {
      offset: (end += stored) - stored,
      stored,
      size: table.readUInt32LE(index * width + 4),
      decode: decodeFrames,
    };
  });
  return end === start - 8 ? parts : undefined;
}

function sizedFrames(file: Source): Part[] {
  const input = new Input(file, 0, 64);
  const parts: Part[] = [];
  while (nextFrame(input)) {
    const offset = input.position;
    const size = measureFrame(input, MAX_PART);
    if (size === undefined || parts.length === MAX_PARTS) return [];
    parts.push({ offset, stored: input.position - offset, size, decode: decodeFrame });
  }
  return input.left === 0 ? parts : [];
}

export function zstdParts(file: Source): Part[] {
  return seekTable(file) ?? sizedFrames(file);
}
