import { formatCount } from '../../../shared/text';
import { DamageError } from './errors';

/** The range of a host file that holds the same bytes as a source. */
export interface HostFileRange {
  path: string;
  /** Distinguishes the file from any other that later takes its path. */
  identity: string;
  offset: number;
  size: number;
}

/** Plain data from which another thread opens the same bytes as a source has. See `graph/open-source.ts`. */
export interface SourceSpec {
  /** The host file, image or device that the source is a range of. It may hold keys, so it must stay in memory. */
  whole: { kind: 'file' | 'image' | 'device' };
  offset: number;
  size: number;
}

/** Bytes at offsets. Files, partitions, overlays and files inside volumes are all sources, so they nest. */
export interface Source {
  /** The number of bytes that are actually present. */
  readonly size: number;
  /** Set if it is a range of an ordinary host file. A source that changes any byte must not pass it on. */
  readonly twin?: HostFileRange;
  /** Describes a source that has no `twin`, if other threads may read it. The same rule applies. Call `specOf`. */
  spec?(): SourceSpec | undefined;
  /** Fills all of `target` from `offset`, or throws DamageError. It never pads. */
  readInto(offset: number, target: Uint8Array): void;
  /** Where these bytes are, if an open host file stores all of them unchanged. Any thread may read them there. */
  hostPlace?(offset: number, length: number): HostPlace | undefined;
}

/** The file descriptor belongs to the source, and is valid until the source is closed. */
export interface HostPlace {
  fd: number;
  offset: number;
}

/** The most that one `readBytes` allocates, so that a damaged length field cannot exhaust memory. */
export const MAX_READ = 64 * 1024 * 1024;

/** Gives undefined if only this thread may read the source, as for a block device or an image with staged edits. */
export function specOf(source: Source): SourceSpec | undefined {
  if (!source.twin) return source.spec?.();
  const { offset, size, ...file } = source.twin;
  return { whole: { kind: 'file', ...file }, offset, size };
}

export function checkRange(source: Source, offset: number, length: number): void {
  if (Number.isSafeInteger(offset) && offset >= 0 && length >= 0 && offset + length <= source.size) return;
  throw new DamageError(
    `${formatCount(length)} bytes at ${offset} lie past the end of the data (${formatCount(source.size)} bytes)`,
    undefined,
    offset,
  );
}

export function readBytes(source: Source, offset: number, length: number): Buffer {
  checkRange(source, offset, length);
  if (length > MAX_READ) throw new DamageError(`a record claims ${formatCount(length)} bytes`, undefined, offset);
  const bytes = Buffer.allocUnsafe(length);
  source.readInto(offset, bytes);
  return bytes;
}

/** Like `readBytes`, but shorter, or empty, where the source ends first. */
export function readAvailable(source: Source, offset: number, length: number): Buffer {
  const available = Math.min(length, source.size - offset);
  return available > 0 ? readBytes(source, offset, available) : Buffer.alloc(0);
}

export function bufferSource(bytes: Uint8Array): Source {
  return {
    size: bytes.length,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      target.set(bytes.subarray(offset, offset + target.length));
    },
  };
}

/** A range of `parent`, cut short where the parent ends. */
export function sliceSource(parent: Source, start: number, length = Infinity): Source {
  const size = Math.max(0, Math.min(length, parent.size - start));
  const { twin } = parent;
  return {
    size,
    twin: twin && { ...twin, offset: twin.offset + start, size },
    spec(): SourceSpec | undefined {
      const spec = parent.spec?.();
      return spec && { whole: spec.whole, offset: spec.offset + start, size };
    },
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      parent.readInto(start + offset, target);
    },
    hostPlace(offset: number, count: number): HostPlace | undefined {
      return offset >= 0 && offset + count <= this.size ? parent.hostPlace?.(start + offset, count) : undefined;
    },
  };
}
