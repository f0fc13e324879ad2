import type { ByteRange, StructurePath } from '../../../../../shared/model';
import { quietly } from '../../../core/quietly';
import { itemsIn, overlaps } from '../../../core/ranges';
import { parseJournal, type JournalLine } from '../journal';
import { BLOCK, INODE_SIZE, SEGMENT } from '../layout';
import { isLive, type LfsMount } from '../mounted';
import { hasFlag, readFinfos, readJournal, TRAILER, type PartialSegment } from '../partial';
import { Extension, Finfo, Summary, Superblock } from '../records';
import { copyPath, segmentPath } from './paths';

/* Where the records of a partial segment lie. */

export function extensionRange({ end }: PartialSegment): ByteRange {
  return { offset: end * BLOCK - TRAILER, length: Extension.size };
}

export function summaryRange({ end }: PartialSegment): ByteRange {
  return { offset: end * BLOCK - Summary.size, length: Summary.size };
}

/** Returns the range of each finfo, as far as they fit within the stated length of the finfos. */
export function finfoRanges({ state }: LfsMount, partial: PartialSegment): ByteRange[] {
  const bytes = readFinfos(state.tree.blocks.source, partial);
  const ranges: ByteRange[] = [];
  for (let at = 0; ranges.length < partial.summary.finfos_count && at + Finfo.size <= bytes.length;) {
    const { indirect_block_count, data_block_count } = Finfo.read(bytes, at);
    const length = Math.min(Finfo.size + 8 * (indirect_block_count + data_block_count), bytes.length - at);
    ranges.push({ offset: partial.summary.finfos_block * BLOCK + at, length });
    at += length;
  }
  return ranges;
}

/** A range of a journal. It has no `line` if it is only part of a line, or is malformed. */
export interface JournalRange extends ByteRange {
  line?: JournalLine;
}

/** A line may begin in an earlier partial segment of the commit, so those are read too. */
export function journalRanges({ state, archive }: LfsMount, partial: PartialSegment): JournalRange[] {
  const { source } = state.tree.blocks;
  const own = readJournal(source, partial);
  if (own.length === 0) return [];
  const journals = [own];
  for (let one = archive.predecessor(partial); one && !hasFlag(one, 'commit'); one = archive.predecessor(one))
    journals.unshift(readJournal(source, one));
  const joined = Buffer.concat(journals);
  const origin = partial.summary.journal_block * BLOCK - (joined.length - own.length);
  const pieces: JournalRange[] = [];
  let reached = joined.length - own.length;
  const pieceTo = (end: number, line?: JournalLine): void => {
    if (end <= reached) return;
    pieces.push({ offset: origin + reached, length: end - reached, line });
    reached = end;
  };
  quietly(() => {
    for (const line of parseJournal(joined)) pieceTo(line.at + line.length, line.at === reached ? line : undefined);
  });
  pieceTo(joined.length);
  return pieces;
}

function* recordsOfPartial(fs: LfsMount, partial: PartialSegment, range: ByteRange): Generator<(string | number)[]> {
  const { summary, extension } = partial;
  for (const index of itemsIn(range, summary.inodes_block * BLOCK, INODE_SIZE, summary.inodes_count))
    yield ['inodes', index];
  const lists = [
    ['jlines', summary.journal_block, extension.x_journal_bytes, journalRanges],
    ['finfos', summary.finfos_block, extension.x_finfo_bytes, finfoRanges],
  ] as const;
  for (const [key, block, length, list] of lists) {
    if (!overlaps({ offset: block * BLOCK, length }, range)) continue;
    for (const [index, item] of list(fs, partial).entries()) if (overlaps(item, range)) yield [key, index];
  }
  if (overlaps(extensionRange(partial), range)) yield ['extension'];
  if (overlaps(summaryRange(partial), range)) yield ['summary'];
}

/** The superblocks and the log's own records that overlap `range`. */
export function* recordsIn(fs: LfsMount, range: ByteRange): Generator<StructurePath> {
  if (!isLive(fs)) return;
  for (const segment of itemsIn(range, 0, SEGMENT, fs.tree.blocks.segmentCount)) {
    const copy = fs.state.copies.findIndex((one) => one.segment === segment);
    if (copy >= 0 && overlaps({ offset: segment * SEGMENT, length: Superblock.size }, range)) yield copyPath(copy);
    if (copy >= 0) continue;
    for (const [index, partial] of fs.archive.partials(segment).entries()) {
      for (const below of recordsOfPartial(fs, partial, range)) yield segmentPath(segment, index, ...below);
    }
  }
}
