import type { ByteRange, StructurePath } from '../../../../shared/model';
import { endOf, intersect } from '../../core/ranges';
import type { Region } from '../../core/struct/structure';
import { joinAdjacent } from '../common/adjacent';
import { rangeOf, type StoredRecord } from './device';
import type { Tree } from './filesystem';
import type { Log } from './log';
import { INO, USAGE } from './records';
import type { Segments, BlockStatus } from './segments';
import { SUPERBLOCK_AREA } from './superblock';
import { blockLabel, blockPath, isOwnFile } from './labels';

function* statusesIn(segments: Segments, range: ByteRange): Generator<[Log, BlockStatus]> {
  const { device } = segments.fs;
  const first = Math.floor(range.offset / device.blockSize);
  const end = Math.ceil(endOf(range) / device.blockSize);
  for (const segment of device.segmentsIn(range)) {
    for (const { log, blocks } of segments.contents(segment).logs) {
      const inside = blocks.slice(Math.max(0, first - log.block), Math.max(0, end - log.block));
      for (const status of inside) yield [log, status];
    }
  }
}

function superblocksIn({ fs }: Segments, range: ByteRange): (Region & { structure: StructurePath })[] {
  return fs.copies
    .map(({ key, label, offset }) => ({ offset, length: SUPERBLOCK_AREA, label, structure: [key] }))
    .filter((region) => intersect(region, range));
}

export function* regionsIn(segments: Segments, range: ByteRange): Generator<Region> {
  const { device } = segments.fs;
  yield* superblocksIn(segments, range);
  for (const [log, verdict] of statusesIn(segments, range)) {
    const { state } = verdict;
    const own = state === 'live' && verdict.role === 'file' && isOwnFile(verdict.ino);
    if (!own && state !== 'metadata' && state !== 'pinned') continue;
    const label = blockLabel(verdict) + (state === 'pinned' ? ', kept by a snapshot' : '');
    yield { ...device.range(verdict.block), label, structure: blockPath(device, log, verdict) };
  }
}

/** The table entries of one block of the volume's own files, if that block is the one that `tree` reads. */
function* entriesIn(tree: Tree, ino: number, key: number, range: ByteRange): Generator<StructurePath> {
  const { fs } = tree;
  const tables = {
    [INO.dat]: [fs.dat, 'dat', 0],
    [INO.cpfile]: [fs.cpfile, 'checkpoints', 1],
    [INO.sufile]: [fs.sufile, 'segments', 0],
    [INO.ifile]: [tree.ifile, 'inodes', 0],
  } as const;
  const [table, folder, first] = tables[ino as keyof typeof tables];
  const overlaps = (entry?: StoredRecord): boolean => Boolean(entry && intersect(rangeOf(entry), range));
  for (const index of table.indexesIn(key)) {
    if (ino === INO.sufile && index >= fs.device.sb.s_nsegments) return;
    if (ino === INO.cpfile && !fs.checkpoint(index + 1)) continue;
    if (overlaps(table.entry(index))) yield [folder, String(index + first)];
  }
}

export function* recordsIn(segments: Segments, tree: Tree, range: ByteRange): Generator<StructurePath> {
  const { device } = segments.fs;
  for (const { structure } of superblocksIn(segments, range)) yield structure;
  for (const [log, verdict] of statusesIn(segments, range)) {
    if (verdict.state === 'metadata') yield blockPath(device, log, verdict);
    if (verdict.role !== 'file' || verdict.node || verdict.state === 'dead' || !isOwnFile(verdict.ino)) continue;
    yield* entriesIn(tree, verdict.ino, verdict.key!, intersect(range, device.range(verdict.block))!);
  }
}

function* unjoinedFreeRanges(segments: Segments, range: ByteRange): Generator<ByteRange> {
  const { device } = segments.fs;
  for (const segment of device.segmentsIn(range)) {
    if (segments.fs.usage(segment).su_flags & USAGE.error) continue;
    const start = device.startOf(segment);
    const written = segments.writtenTo(segment);
    const used = intersect(range, device.range(start, written - start));
    for (const [, { state, block }] of used ? statusesIn(segments, used) : []) {
      if (state === 'dead') yield device.range(block);
    }
    const rest = device.range(written, device.endOf(segment) - written);
    if (intersect(rest, range)) yield rest;
  }
}

/** What the cleaner may take: clean segments, and the blocks that neither the live tree nor a snapshot holds. */
export function freeRangesIn(segments: Segments, range: ByteRange): Iterable<ByteRange> {
  return joinAdjacent(unjoinedFreeRanges(segments, range));
}
