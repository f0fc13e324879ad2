import type { Problem } from '../../../../shared/model';
import { attempt, damage, note, type Report } from '../../core/errors';
import { readAvailable, type Source } from '../../core/source';
import { SECTOR_SIZES } from './dos-boot';
import { findGpt, Gpt, whyNoGpt, type GptCopies } from './gpt';
import { isProtective, isWellFormed, Mbr } from './mbr';
import { BootRecord } from './records';
import type { Partition, PartitionTable } from './table';
import { isDynamic } from './types';

const MIB = 1024 * 1024;
const JUMPS = [0xeb, 0xe9];

/** How strongly the bytes at a partition's place suggest that it is real. 0 for not at all. */
export type Weigh = (partition: Partition) => number;

/** One way to read a disk's partition table. Its problems are not reported until this candidate has been chosen. */
export interface TableCandidate {
  table: PartitionTable;
  problems: Problem[];
  /** The summed weight of what was found at its partitions' places. */
  evidence: number;
  /** Whether the first sector belongs to this table. Formatting the whole disk would have overwritten that sector. */
  anchored: boolean;
}

function evidenceOf({ partitions }: PartitionTable, weigh: Weigh): number {
  // A partition at 0 is at 0 for every sector size, and a boot sector may describe itself that way.
  return partitions.reduce((sum, partition) => sum + (partition.offset > 0 ? weigh(partition) : 0), 0);
}

/** The layout that partitioning tools make: from at most 1 MiB to the end of the disk. */
function spansDisk({ partitions }: PartitionTable, size: number): boolean {
  const spare = size - Math.max(...partitions.map((each) => each.offset + each.size));
  return partitions.some(({ offset }) => offset <= MIB) && spare >= 0 && spare <= MIB;
}

/**
 * An MBR does not record its sector size, so each size is tried. The one whose entries point at real volumes is taken.
 */
function readMbr(source: Source, first: Buffer, weigh: Weigh): TableCandidate | undefined {
  const readings = SECTOR_SIZES.map((sectorSize): TableCandidate => {
    const problems: Problem[] = [];
    const table = new Mbr(source, first, sectorSize, (problem) => problems.push(problem));
    return { table, problems, evidence: table.ebrCount + evidenceOf(table, weigh), anchored: true };
  });
  const spans = ({ table }: TableCandidate): number => Number(spansDisk(table, source.size));
  const reading = readings.sort((a, b) => b.evidence - a.evidence || spans(b) - spans(a))[0]!;
  if (reading.evidence > 0) return reading;
  // With no entries, only the jump instruction tells a volume's boot sector from an empty table.
  const bootSector = reading.table.partitions.length === 0 && JUMPS.includes(first[0]!) && !isProtective(first);
  return isWellFormed(first) && !bootSector ? reading : undefined;
}

function readGpt(source: Source, first: Buffer, copies: GptCopies, weigh: Weigh): TableCandidate {
  const anchored = isProtective(first);
  const problems = anchored ? [] : [damage('no protective MBR guards it, so it may be out of date', 'GPT', 0)];
  const table = new Gpt(source, copies, anchored ? first : undefined, (problem) => problems.push(problem));
  return { table, problems, evidence: evidenceOf(table, weigh), anchored };
}

function firstSector(source: Source, report: Report): Buffer {
  const first = Buffer.alloc(BootRecord.size);
  attempt(report, 'first sector', () => readAvailable(source, 0, first.length).copy(first));
  return first;
}

function governing(source: Source, weigh: Weigh, report: Report): TableCandidate | undefined {
  if (source.size < BootRecord.size) return undefined;
  const first = firstSector(source, report);
  const copies = findGpt(source, first);
  const gpt = copies && readGpt(source, first, copies, weigh);
  if (gpt?.anchored) return gpt;
  const mbr = readMbr(source, first, weigh);
  if (mbr && isProtective(first)) mbr.problems.push(damage(whyNoGpt(source), 'GPT'));
  if (!mbr || !gpt) return mbr ?? gpt;
  // As in Linux, an MBR with no protective entry is the newer table, unless only the GPT leads anywhere.
  if (mbr.evidence === 0 && gpt.evidence > 0) return gpt;
  mbr.problems.push(note('the MBR does not announce it, so it is left unread as stale', 'GPT', copies.chosen.offset));
  return mbr;
}

const DYNAMIC_NOTE =
  'it belongs to a Windows dynamic disk, whose database is not read; a spanned, striped or RAID volume does not read right from it';

/** The partition table that is in effect. A disk may hold the remains of several. */
export function detectTable(source: Source, weigh: Weigh, report: Report): TableCandidate | undefined {
  const reading = governing(source, weigh, report);
  for (const { type, number, offset } of reading?.table.partitions ?? []) {
    if (isDynamic(type)) reading?.problems.push(note(DYNAMIC_NOTE, `partition ${number}`, offset));
  }
  return reading;
}
