import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { damage, note, type Report } from '../../core/errors';
import type { Source } from '../../core/source';
import type { Region, StructureNode } from '../../core/struct/structure';
import { SECTOR_SIZES } from './dos-boot';
import { entryCount, entryOf, readCopy, type GptCopy } from './gpt-copy';
import { copyNode, copyRecords, copyRegions } from './gpt-structures';
import { Mbr } from './mbr';
import { BootRecord, GptEntry, PROTECTIVE_TYPE } from './records';
import { MAX_PARTITIONS, type Partition, type PartitionTable } from './table';
import { gptTypeName, UNUSED_GUID } from './types';

/** The copies of a GPT that were found for one sector size. */
export interface GptCopies {
  sectorSize: number;
  primary?: GptCopy;
  backup?: GptCopy;
  /** The one to read the partitions from. */
  chosen: GptCopy;
}

/** Lower is better. Good entries under a bad header still carry a checksum that matches. */
function rank({ fault, array, header }: GptCopy): number {
  if (!fault) return 0;
  return !array ? 3 : array.crc === header.PartitionEntryArrayCRC32 ? 1 : 2;
}

function best(copies: (GptCopy | undefined)[]): GptCopy | undefined {
  return copies.filter((copy) => copy !== undefined).sort((a, b) => rank(a) - rank(b))[0];
}

/** On an image that was copied to a larger disk the backup is not last, but the protective entry ends with it. */
function backupPlaces(source: Source, first: Buffer, sectorSize: number, primary?: GptCopy): number[] {
  const guarded = BootRecord.fields.PartitionRecord.get(first)
    .filter(({ OSType }) => OSType === PROTECTIVE_TYPE)
    .map(({ StartingLBA, SizeInLBA }) => StartingLBA + SizeInLBA - 1);
  const stated = primary ? [primary.header.AlternateLBA] : [];
  const places = primary?.headerGood ? stated : [...stated, ...guarded, Math.floor(source.size / sectorSize) - 1];
  return [...new Set(places)].filter((lba) => lba > 1);
}

/** Looks for a GPT at every sector size. `first` is the disk's first 512 bytes. */
export function findGpt(source: Source, first: Buffer): GptCopies | undefined {
  const found = SECTOR_SIZES.flatMap((sectorSize): GptCopies[] => {
    const primary = readCopy(source, sectorSize, 1);
    const places = backupPlaces(source, first, sectorSize, primary);
    const backup = best(places.map((lba) => readCopy(source, sectorSize, lba)));
    const chosen = best([primary, backup]);
    return chosen?.array ? [{ sectorSize, primary, backup, chosen }] : [];
  });
  return found.sort((a, b) => rank(a.chosen) - rank(b.chosen) || Number(!a.primary) - Number(!b.primary))[0];
}

/** Why `findGpt` finds none on a disk whose MBR announces one. */
export function whyNoGpt(source: Source): string {
  const later = SECTOR_SIZES.map((size) => readCopy(source, size, 1)).find((copy) => copy?.unknownRevision);
  return later?.fault ?? 'the MBR announces one, but no copy can be read';
}

function partitionsOf(copy: GptCopy, sectorSize: number, report: Report): Partition[] {
  const partitions: Partition[] = [];
  for (let number = 1; number <= entryCount(copy); number++) {
    const entry = entryOf(copy, number);
    const { PartitionTypeGUID, StartingLBA, EndingLBA, PartitionName: name } = GptEntry.read(entry.bytes);
    if (PartitionTypeGUID === UNUSED_GUID) continue;
    if (partitions.length === MAX_PARTITIONS) {
      report(damage(`only its first ${formatCount(MAX_PARTITIONS)} partitions are read`, 'GPT', entry.offset));
      break;
    }
    const offset = StartingLBA * sectorSize;
    const size = (EndingLBA - StartingLBA + 1) * sectorSize;
    if (size > 0 && Number.isSafeInteger(offset + size)) {
      partitions.push({ number, offset, size, type: gptTypeName(PartitionTypeGUID), ...(name && { name }) });
    } else {
      report(damage('its first and last sectors are impossible', `GPT entry ${number}`, entry.offset));
    }
  }
  return partitions;
}

function checkBackup(source: Source, { sectorSize, primary, backup, chosen }: GptCopies, report: Report): void {
  const where = 'backup GPT';
  if (backup?.fault) return report(damage(backup.fault, where, backup.offset));
  if (primary?.fault || !primary) return;
  const offset = chosen.header.AlternateLBA * sectorSize;
  // Images that are made to be written to a card are often cut after the last partition.
  if (offset + sectorSize > source.size) return report(note('it lies past the end of the image', where));
  if (!backup) return report(damage('it is missing', where, offset));
  if (backup.array?.crc !== primary.array?.crc || backup.header.DiskGUID !== primary.header.DiskGUID) {
    report(damage('it differs from the primary GPT, which is the one read', where, backup.offset));
  }
}

function checkPrimary({ sectorSize, primary, chosen }: GptCopies, report: Report): void {
  const fault = primary ? primary.fault : 'it is missing';
  if (fault === undefined) return;
  const outcome = chosen.fault ? 'no copy is intact, so the partitions may be wrong' : 'the backup is read instead';
  report(damage(`${fault}; ${outcome}`, 'primary GPT', sectorSize));
}

/** A GUID partition table with its backup, and the MBR that guards it if there is one. */
export class Gpt implements PartitionTable {
  readonly scheme = 'gpt';
  readonly sectorSize: number;
  readonly partitions: Partition[];
  private readonly mbr?: Mbr;
  private readonly present: GptCopy[];

  constructor(
    source: Source,
    private readonly copies: GptCopies,
    mbrBytes: Buffer | undefined,
    report: Report,
  ) {
    this.sectorSize = copies.sectorSize;
    this.present = [copies.primary, copies.backup].filter((copy) => copy !== undefined);
    checkPrimary(copies, report);
    checkBackup(source, copies, report);
    this.partitions = partitionsOf(copies.chosen, this.sectorSize, report);
    this.mbr = mbrBytes && new Mbr(source, mbrBytes, this.sectorSize, report);
    for (const partition of this.mbr?.partitions ?? []) this.reconcile(partition, report);
  }

  details(): Property[] {
    const { primary, backup, chosen } = this.copies;
    const { DiskGUID, FirstUsableLBA, LastUsableLBA } = chosen.header;
    const state = (copy?: GptCopy): string => (copy ? (copy.fault ?? 'good') : 'missing');
    const listed = this.mbr?.partitions.length;
    return [
      { label: 'Sector size', value: `${formatCount(this.sectorSize)} bytes` },
      { label: 'Disk GUID', value: DiskGUID },
      { label: 'Usable sectors', value: `${formatCount(FirstUsableLBA)}–${formatCount(LastUsableLBA)}` },
      { label: 'Partitions', value: `${this.partitions.length}, with room for ${formatCount(entryCount(chosen))}` },
      { label: 'Primary copy', value: state(primary) },
      { label: 'Backup copy', value: state(backup) },
      { label: 'MBR', value: listed === undefined ? 'missing' : listed > 0 ? 'hybrid' : 'protective' },
    ];
  }

  structures(): StructureNode[] {
    const otherThan = (copy: GptCopy): GptCopy | undefined => this.present.find((each) => each !== copy);
    return [...(this.mbr?.structures() ?? []), ...this.present.map((copy) => copyNode(copy, otherThan(copy)))];
  }

  regions(range: ByteRange): Region[] {
    return [...(this.mbr?.regions(range) ?? []), ...this.present.flatMap((copy) => copyRegions(copy, range))];
  }

  *records(range: ByteRange): Generator<StructurePath> {
    yield* this.mbr?.records(range) ?? [];
    for (const copy of this.present) yield* copyRecords(copy, range);
  }

  /**
   * A hybrid MBR repeats some of the GPT's partitions. A partition that only the MBR lists is kept if it overlaps no
   * other.
   */
  private reconcile(listed: Partition, report: Report): void {
    const { number, offset, size } = listed;
    const rival = this.partitions.find((each) => each.offset < offset + size && offset < each.offset + each.size);
    if (rival?.offset === offset && rival.size === size) return;
    const where = `MBR partition ${number}`;
    if (rival) return report(note(`it disagrees with GPT partition ${rival.number}, which is the one read`, where, 0));
    report(note('the GPT does not list it', where, 0));
    this.partitions.push({ ...listed, type: `${listed.type} (MBR only)` });
  }
}
