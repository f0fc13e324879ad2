/* Puts a PNG together chunk by chunk. Each chunk's CRC finds its joins, and the picture's Adler-32 confirms them all. */

import { crc32 } from '../../../core/checksum/crc32';
import type { Reassembler } from './api';
import { MAX_PART, zlibLength } from './search/deflate';
import { shiftsWithin, type Ending, type PartFormat, type Reach } from './search/format';
import type { Layout } from './search/layout';
import { assemble, runSearch } from './search/search';

const MAGIC_LENGTH = 8;
/** A chunk's length and type. */
const HEADER = 8;
const CRC = 4;

/** Reads a chunk's header. The third letter of every type is a capital. */
function parseHeader(bytes: Buffer): { type: string; length: number } | undefined {
  const type = bytes.toString('latin1', 4, HEADER);
  if (!/^[A-Za-z]{2}[A-Z][A-Za-z]$/.test(type)) return undefined;
  const length = bytes.readUInt32BE(0);
  return length <= MAX_PART ? { type, length } : undefined;
}

class PngChunks implements PartFormat {
  /** The contents of the IDAT chunks so far. */
  readonly pixels: Buffer[] = [];

  headerLength(file: Layout, at: number): number {
    // No chunk follows the last one to show where its CRC lies.
    return file.text(at + 4, 4) === 'IEND' ? HEADER + CRC : HEADER;
  }

  verify(file: Layout, at: number): number | undefined {
    const header = parseHeader(file.read(at, HEADER));
    if (!header || (header.type === 'IHDR') !== (at === MAGIC_LENGTH)) return undefined;
    const chunk = file.read(at, HEADER + header.length + CRC);
    if (chunk.length < HEADER + header.length + CRC) return undefined;
    return crc32(chunk.subarray(4, -CRC)) === chunk.readUInt32BE(chunk.length - CRC) ? at + chunk.length : undefined;
  }

  *endings(file: Layout, at: number, reach: Reach): Generator<Ending> {
    const header = parseHeader(file.read(at, HEADER));
    if (!header) return;
    const to = at + HEADER + header.length;
    for (const shift of shiftsWithin(file, to, reach)) {
      const bytes = file.space.read(to + shift, CRC + HEADER);
      if (!parseHeader(bytes.subarray(CRC))) continue;
      yield { shift, end: to + CRC, maxLayouts: Infinity, checksum: { from: at + 4, to, crc: bytes.readUInt32BE(0) } };
    }
  }

  accept(file: Layout, at: number, end: number): boolean {
    const type = file.text(at + 4, 4);
    if (type === 'IDAT') this.pixels.push(Buffer.from(file.read(at + HEADER, end - at - HEADER - CRC)));
    return type === 'IEND';
  }
}

export const pngReassembler: Reassembler = {
  types: ['png'],
  reassemble: (job) =>
    runSearch(job, (file) => {
      const chunks = new PngChunks();
      const found = assemble(chunks, file, MAGIC_LENGTH);
      return found && zlibLength(file.space, Buffer.concat(chunks.pixels)) !== undefined ? found : undefined;
    }),
};
