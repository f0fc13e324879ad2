import type { ByteRange, VolumeInfo } from '../../shared/model';

export function clamp(value: number, min: number, max: number): number {
  return Math.max(min, Math.min(max, value));
}

export function alignDown(offset: number, unit: number): number {
  return offset - (offset % unit);
}

export function holds(range: ByteRange, offset: number): boolean {
  return offset >= range.offset && offset < range.offset + range.length;
}

export function overlaps(a: ByteRange, b: ByteRange): boolean {
  return a.offset < b.offset + b.length && b.offset < a.offset + a.length;
}

/** The narrowest of `ranges` that holds a byte. */
export function narrowestAt<T extends ByteRange>(ranges: readonly T[], offset: number): T | undefined {
  let best: T | undefined;
  for (const range of ranges) if (holds(range, offset) && (!best || range.length < best.length)) best = range;
  return best;
}

/** Sorts ranges, and joins those that touch. */
export function merged(ranges: readonly ByteRange[]): ByteRange[] {
  const runs: ByteRange[] = [];
  for (const { offset, length } of [...ranges].sort((a, b) => a.offset - b.offset)) {
    const last = runs.at(-1);
    if (last && offset <= last.offset + last.length) last.length = Math.max(last.length, offset + length - last.offset);
    else if (length > 0) runs.push({ offset, length });
  }
  return runs;
}

/** How many bytes of a volume lie past the end of its device. */
export function missingOf({ offset, size }: VolumeInfo, disk: { size: number }): number {
  return clamp(offset + size - disk.size, 0, size);
}
