/* Tells the records of former volumes from those of the volumes that the device has now. */

import type { ByteRange } from '../../../../../shared/model';
import { quiet, quietly } from '../../../core/quietly';
import { endOf, lastAtOrBefore } from '../../../core/ranges';
import { sliceSource, type Source } from '../../../core/source';
import { patchedSource } from '../../../io/sources/patched';
import type { SweepContext } from '../../api/former';
import { FileSystem } from '../filesystem';
import type { Geometry } from '../geometry';
import { hasInternalJournal } from '../journal';
import { writtenRuns } from '../mapping';
import { rescue } from '../rescue';
import { findSuperblock, hasRoot } from '../superblock';
import { seedXorNumber } from './seeds';

/** Allocation is asked for in steps of this size, the smallest block. */
const STEP = 1024;

/** A present ext volume. */
export interface MountedExt extends ByteRange {
  geometry: Geometry;
}

/** mke2fs reserves its inode tables and its journal, but with lazy initialisation it does not clear them. */
interface ReservedArea extends ByteRange {
  kind: 'used inodes' | 'unused inodes' | 'journal';
  volume: MountedExt;
  /** For unused inodes, the number of the first. */
  firstNumber?: number;
}

function* reservedAreas(fs: FileSystem, volume: MountedExt): Generator<ReservedArea> {
  const { geometry } = fs;
  const { blockSize, inodeSize, sb } = geometry;
  for (let number = 0; number < geometry.groupsWithin(fs.source.size); number++) {
    const group = quietly(() => fs.group(number));
    if (!group || !geometry.holds(group.inodeTable, geometry.inodeTableBlocks)) continue;
    const usedCount = lastAtOrBefore(sb.s_inodes_per_group, (index) => Number(group.neverUsed(index)), 0) + 1;
    const offset = volume.offset + group.inodeTable * blockSize;
    const used = Math.ceil((usedCount * inodeSize) / blockSize) * blockSize;
    yield { kind: 'used inodes', volume, offset, length: used };
    const firstNumber = number * sb.s_inodes_per_group + used / inodeSize + 1;
    yield {
      kind: 'unused inodes',
      volume,
      firstNumber,
      offset: offset + used,
      length: geometry.inodeTableBlocks * blockSize - used,
    };
  }
  const journal = hasInternalJournal(fs) ? quietly(() => [...writtenRuns(fs.liveInode(sb.s_journal_inum))]) : [];
  for (const { block, count } of journal ?? []) {
    yield { kind: 'journal', volume, offset: volume.offset + block * blockSize, length: count * blockSize };
  }
}

/** Undefined for a volume that has lost both its first superblock and its root. */
function openPresent(stored: Source): FileSystem | undefined {
  const primary = findSuperblock(stored);
  if (typeof primary !== 'string') return new FileSystem(stored, primary, quiet);
  const source = patchedSource(stored, quietly(() => rescue.fromBackup?.(stored))?.patches);
  const backup = findSuperblock(source);
  return typeof backup !== 'string' && hasRoot(source, backup) ? new FileSystem(source, backup, quiet) : undefined;
}

export class PresentVolumes {
  readonly ext: MountedExt[] = [];
  /** The ext volumes that have lost their first superblock and their root. Their records count as remains. */
  private readonly rootless: ByteRange[] = [];
  private readonly areas: ReservedArea[] = [];
  private last = { step: -1, isInUse: false };

  constructor(private readonly context: SweepContext) {
    for (const { offset, length, format } of context.present) {
      if (format !== 'ext') continue;
      const fs = openPresent(sliceSource(context.source, offset, length));
      if (!fs) {
        this.rootless.push({ offset, length });
        continue;
      }
      const { geometry } = fs;
      const volume = { offset, length, geometry };
      this.ext.push(volume);
      for (const area of reservedAreas(fs, volume)) {
        if (area.length > 0) this.areas.push(area);
      }
    }
    this.areas.sort((a, b) => a.offset - b.offset);
  }

  /**
   * Whether this byte may be older than the present volumes. In a present journal only checksums tell old copies from
   * new ones, so the caller must also ask `ownsInode`.
   */
  mayBeOlder(offset: number): boolean {
    const area = this.areaAt(offset);
    if (!area) return !this.isInUse(offset);
    return area.kind === 'journal' ? area.volume.geometry.hasChecksums : area.kind === 'unused inodes';
  }

  /** Whether a record has the checksum of a present volume. */
  ownsInode(offset: number, record: Buffer): boolean {
    const geometry = this.areaAt(offset)?.volume.geometry;
    if (!geometry?.hasChecksums) return false;
    const key = seedXorNumber(record);
    if (key === undefined) return this.areaAt(offset)!.kind === 'journal' && geometry.inodeSize !== 256;
    return (key ^ geometry.seed) >>> 0 <= geometry.sb.s_inodes_count;
  }

  /** The number that the inode at this place has in a present volume's table, if that volume has never used it. */
  unusedSlotAt(offset: number): { volume: MountedExt; number: number } | undefined {
    const area = this.areaAt(offset);
    if (area?.kind !== 'unused inodes') return undefined;
    const { volume, firstNumber } = area;
    return { volume, number: firstNumber! + (offset - area.offset) / volume.geometry.inodeSize };
  }

  ownsSeed(seed: number): boolean {
    return this.ext.some(({ geometry }) => geometry.hasChecksums && geometry.seed === seed);
  }

  ownsSuperblock({ sb, offset }: Geometry): boolean {
    return this.ext.some(({ geometry }) => geometry.sb.s_uuid === sb.s_uuid) || !this.mayBeOlder(offset);
  }

  private areaAt(offset: number): ReservedArea | undefined {
    const { areas } = this;
    const area = areas[lastAtOrBefore(areas.length, (index) => areas[index]!.offset, offset)];
    return area && offset < endOf(area) ? area : undefined;
  }

  private isInUse(offset: number): boolean {
    const step = Math.floor(offset / STEP);
    if (step === this.last.step) return this.last.isInUse;
    const holds = (range: ByteRange): boolean => offset >= range.offset && offset < endOf(range);
    const isRootless =
      this.rootless.some(holds) &&
      !this.ext.some(holds) &&
      !this.context.present.some((other) => other.format && other.format !== 'ext' && holds(other));
    this.last = { step, isInUse: !isRootless && this.context.isInUse(offset) };
    return this.last.isInUse;
  }
}
