/* Changes to the list of extents that makes up a recovered file. */

import type { ByteRange, ByteRun } from '../../../../shared/model';
import { endOf, intersect } from '../../core/ranges';
import type { Extent } from '../../fs/api/extent';
import type { FileNode } from '../../fs/api/node';
import { renamed } from './carved';
import { RangeSet } from './ranges';

/** The blocks that an extent takes up. Inline content has none, because it lies in a record. */
export function blocksOf(extent: Extent): ByteRange | undefined {
  if (extent.kind === 'data') return { offset: extent.offset, length: extent.length };
  return extent.kind === 'compressed' ? { offset: extent.offset, length: extent.storedLength } : undefined;
}

/** `base` is the offset of the extents' volume on its device. */
export function runsOf(extents: readonly Extent[], base: number): ByteRun[] {
  return extents.map((extent) => {
    const { start, length } = extent;
    const stored = extent.kind === 'data' || extent.kind === 'inline';
    return stored ? { start, length, offset: base + extent.offset } : { start, length };
  });
}

/** The runs that have an offset. */
export function storedRuns(runs: readonly ByteRun[]): Required<ByteRun>[] {
  return runs.filter((run): run is Required<ByteRun> => run.offset !== undefined);
}

/** Makes the runs of a file from its fragments, and merges those that follow each other. */
export function joinFragments(fragments: Iterable<ByteRange>): Required<ByteRun>[] {
  const runs: Required<ByteRun>[] = [];
  for (const { offset, length } of fragments) {
    const last = runs.at(-1);
    if (last && endOf(last) === offset) last.length += length;
    else runs.push({ start: last ? last.start + last.length : 0, length, offset });
  }
  return runs;
}

export function withExtents(node: FileNode, extents: readonly Extent[], stat = node.stat()): FileNode {
  const last = extents.at(-1);
  const sized = { ...stat, size: last ? last.start + last.length : 0 };
  return Object.assign(renamed(node, node.name), { stat: () => sized, extents: () => extents });
}

/** Extends a file by `more` of the bytes that follow its last extent. */
export function lengthened(extents: readonly Extent[], more: number): Extent[] {
  const last = extents.at(-1)!;
  return [...extents.slice(0, -1), { ...last, length: last.length + more }];
}

/** The parts of a file that are stored in the blocks that `select` picks. Their offsets count from the file's start. */
export function partsStoredIn(
  extents: readonly Extent[],
  select: (blocks: ByteRange) => Iterable<ByteRange>,
): ByteRange[] {
  return extents.flatMap((extent) => {
    const blocks = blocksOf(extent);
    const picked = blocks ? [...select(blocks)] : [];
    if (extent.kind === 'data')
      return picked.map(({ offset, length }) => ({ offset: extent.start + offset - extent.offset, length }));
    return picked.length > 0 ? [{ offset: extent.start, length: extent.length }] : [];
  });
}

/** Makes parts of a file unreadable, because they hold another file's bytes, which must not pass for this file's. */
export function withoutParts(extents: readonly Extent[], parts: readonly ByteRange[]): Extent[] {
  const gone = new RangeSet();
  for (const part of parts) gone.add(part);
  const reason = 'these blocks are in use again, or were used by another file';
  return extents.flatMap((extent): Extent[] => {
    const whole = { offset: extent.start, length: extent.length };
    const lost = [...gone.overlapping(whole)].map((part) => intersect(part, whole)!);
    const unreadable = ({ offset: start, length }: ByteRange): Extent => ({
      kind: 'unreadable',
      start,
      length,
      reason,
    });
    if (lost.length === 0 || !blocksOf(extent)) return [extent];
    if (extent.kind !== 'data') return [unreadable(whole)];
    const kept = [...gone.subtractFrom([whole])].map(({ offset: start, length }): Extent => ({
      ...extent,
      start,
      length,
      offset: extent.offset + start - extent.start,
    }));
    return [...kept, ...lost.map(unreadable)].sort((a, b) => a.start - b.start);
  });
}
