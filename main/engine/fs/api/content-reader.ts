import { readBuffer } from '../../core/buffer';
import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { extentsOf, readExtent } from './content';
import type { Extent } from './extent';
import type { FileNode } from './node';

/** A part of a file, as it was read. `bytes` lies in the reader's buffer, and is valid until the next part is read. */
export type ContentPart = { start: number; length: number } & (
  { kind: 'bytes'; bytes: Buffer } | { kind: 'hole' } | { kind: 'unreadable'; error: DamageError }
);

export const CHUNK = 1024 * 1024;

/** Hosts read devices by the page, so a smaller retry would save nothing more. */
const RETRY = 4096;

let zeros: Buffer | undefined;

/** `length` zeros, in chunks that must not be changed. */
export function* zeroChunks(length: number): Generator<Buffer, void> {
  zeros ??= Buffer.alloc(CHUNK);
  for (let left = length; left > 0; left -= CHUNK) yield zeros.subarray(0, Math.min(left, CHUNK));
}

/** Reads files from start to end through one buffer. It goes on past damage, and says exactly what was lost. */
export class ContentReader {
  private readonly buffer = readBuffer(CHUNK);

  constructor(private readonly volume: Source) {}

  /** The parts cover the file's size exactly. */
  *parts(node: FileNode): Generator<ContentPart, void> {
    for (const extent of extentsOf(node)) {
      const { start, length } = extent;
      if (extent.kind === 'hole') yield { kind: 'hole', start, length };
      else if (extent.kind === 'unreadable') yield this.read(extent, 0, length);
      else yield* this.storedParts(extent);
    }
  }

  /** The whole content, if it fits the buffer, has no holes and can be read. It lasts until the next read. */
  whole(node: FileNode, size: number): Buffer | undefined {
    if (size > CHUNK) return undefined;
    try {
      for (const extent of extentsOf(node, size)) {
        if (extent.kind === 'hole') return undefined;
        readExtent(this.volume, extent, 0, this.buffer.subarray(extent.start, extent.start + extent.length));
      }
    } catch (error) {
      if (error instanceof DamageError) return undefined;
      throw error;
    }
    return this.buffer.subarray(0, size);
  }

  /** The content in chunks, holes too. It throws at the first byte that cannot be read. */
  *chunks(node: FileNode): Generator<Buffer, void> {
    for (const part of this.parts(node)) {
      if (part.kind === 'unreadable') throw part.error;
      if (part.kind === 'bytes') yield part.bytes;
      else yield* zeroChunks(part.length);
    }
  }

  private *storedParts(extent: Extent): Generator<ContentPart, void> {
    // What lies past the end of a short dump fails as one part, however long it is.
    const present =
      extent.kind === 'data' ? Math.max(0, Math.min(extent.length, this.volume.size - extent.offset)) : extent.length;
    for (let within = 0; within < present; within += CHUNK) {
      const length = Math.min(CHUNK, present - within);
      const part = this.read(extent, within, length);
      if (part.kind === 'bytes' || extent.kind !== 'data' || length <= RETRY) yield part;
      else
        for (let at = 0; at < length; at += RETRY) yield this.read(extent, within + at, Math.min(RETRY, length - at));
    }
    if (extent.kind !== 'data' || present === extent.length) return;
    const error = new DamageError(
      'its data lies past the end of the volume or image',
      undefined,
      extent.offset + present,
    );
    yield { kind: 'unreadable', start: extent.start + present, length: extent.length - present, error };
  }

  private read(extent: Extent, within: number, length: number): ContentPart {
    const start = extent.start + within;
    const bytes = this.buffer.subarray(0, length);
    try {
      readExtent(this.volume, extent, within, bytes);
      return { kind: 'bytes', start, length, bytes };
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      return { kind: 'unreadable', start, length, error };
    }
  }
}
