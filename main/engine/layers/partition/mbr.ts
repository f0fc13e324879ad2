import type { ByteRange, Link, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatHex, formatSize, plural } from '../../../../shared/text';
import { attempt, damage, type Report } from '../../core/errors';
import { overlaps } from '../../core/ranges';
import { readBytes, type Source } from '../../core/source';
import { numbered, type Region, type StructureNode } from '../../core/struct/structure';
import { BOOT_SIGNATURE } from './dos-boot';
import { BootRecord, EXTENDED_TYPES, hasValidFlag, isUsed, PROTECTIVE_TYPE, type MbrEntry } from './records';
import { MAX_PARTITIONS, type Partition, type PartitionTable } from './table';
import { mbrTypeName } from './types';

/** The most extended boot records that are followed, which is four times Linux's limit. */
const MAX_EBRS = 1024;
const FIRST_LOGICAL = 5;

/** The MBR or an EBR, as it was read. */
interface TableSector {
  offset: number;
  bytes: Buffer;
  path: StructurePath;
  label: string;
  /** Where its entries lead, by field name. */
  links: Record<string, Link>;
}

/** An entry that leads to an EBR. */
interface Pointer {
  from: TableSector;
  index: number;
  lba: number;
}

function entriesOf(bytes: Buffer): MbrEntry[] {
  return BootRecord.fields.PartitionRecord.get(bytes);
}

function isSigned(bytes: Buffer): boolean {
  return BootRecord.fields.Signature.get(bytes) === BOOT_SIGNATURE;
}

function startField(index: number): string {
  return `PartitionRecord[${index}].StartingLBA`;
}

/** Whether a first sector has the form of an MBR. Boot code or text in the place of the entries fails this. */
export function isWellFormed(bytes: Buffer): boolean {
  return isSigned(bytes) && entriesOf(bytes).every(hasValidFlag);
}

export function isProtective(bytes: Buffer): boolean {
  return isSigned(bytes) && entriesOf(bytes).some(({ OSType }) => OSType === PROTECTIVE_TYPE);
}

/** A master boot record and the chains of its extended partitions, read for one sector size. */
export class Mbr implements PartitionTable {
  readonly scheme = 'mbr';
  readonly partitions: Partition[] = [];
  private readonly master: TableSector;
  private readonly ebrs: TableSector[] = [];
  private nextLogical = FIRST_LOGICAL;

  constructor(
    private readonly source: Source,
    bytes: Buffer,
    readonly sectorSize: number,
    private readonly report: Report,
  ) {
    const label = isProtective(bytes) ? 'Protective MBR' : 'Master boot record';
    this.master = { offset: 0, bytes, path: ['mbr'], label, links: {} };
    if (!isSigned(bytes)) report(damage('its signature 55 AA is missing', 'MBR', BootRecord.fields.Signature.offset));
    else if (!isWellFormed(bytes)) report(damage('an entry has an invalid boot indicator', 'MBR', 0));
    const used = [...entriesOf(bytes).entries()].filter(([, entry]) => isUsed(entry));
    for (const [index, entry] of used) {
      if (entry.OSType === PROTECTIVE_TYPE || EXTENDED_TYPES.has(entry.OSType)) continue;
      this.addPartition(this.master, index, entry, index + 1);
    }
    for (const [index, entry] of used) if (EXTENDED_TYPES.has(entry.OSType)) this.followChain(index, entry);
  }

  /** How many extended boot records were found where the chains point. */
  get ebrCount(): number {
    return this.ebrs.length;
  }

  details(): Property[] {
    const logical = this.nextLogical - FIRST_LOGICAL;
    return [
      { label: 'Sector size', value: `${formatCount(this.sectorSize)} bytes` },
      { label: 'Disk signature', value: formatHex(BootRecord.fields.UniqueMBRDiskSignature.get(this.master.bytes), 8) },
      { label: 'Partitions', value: `${this.partitions.length - logical} primary, ${logical} logical` },
    ];
  }

  structures(): StructureNode[] {
    const master = { key: 'mbr', ...nodeOf(this.master) };
    if (this.ebrs.length === 0) return [master];
    const chain: StructureNode = {
      key: 'ebr',
      label: 'Extended boot records',
      summary: plural(this.ebrs.length, 'record'),
      children: () => numbered(1, this.ebrs.length, (number) => nodeOf(this.ebrs[number - 1]!)),
    };
    return [master, chain];
  }

  regions(range: ByteRange): Region[] {
    return [this.master, ...this.ebrs]
      .map(({ offset, label, path }) => ({ offset, length: this.sectorSize, label, structure: path }))
      .filter((region) => overlaps(region, range));
  }

  records(range: ByteRange): StructurePath[] {
    return [this.master, ...this.ebrs].filter((sector) => overlaps(rangeOf(sector), range)).map(({ path }) => path);
  }

  private addPartition(sector: TableSector, index: number, entry: MbrEntry, number: number): void {
    const offset = sector.offset + entry.StartingLBA * this.sectorSize;
    const size = entry.SizeInLBA * this.sectorSize;
    this.partitions.push({ number, offset, size, type: mbrTypeName(entry.OSType) });
    sector.links[startField(index)] = { offset, length: size, label: `Partition ${number}, ${formatSize(size)}` };
  }

  /** A logical partition counts from its own EBR, and a link from the start of the outermost extended partition. */
  private followChain(slot: number, extended: MbrEntry): void {
    const pending: Pointer[] = [{ from: this.master, index: slot, lba: extended.StartingLBA }];
    for (let pointer = pending.pop(); pointer; pointer = pending.pop()) {
      const ebr = this.readEbr(pointer);
      if (!ebr) continue;
      const links: Pointer[] = [];
      for (const [index, entry] of entriesOf(ebr.bytes).entries()) {
        const isLink = EXTENDED_TYPES.has(entry.OSType);
        const lba = (isLink ? extended.StartingLBA : pointer.lba) + entry.StartingLBA;
        // Some tools leave rubbish in the last two entries, so those count only if they fit.
        const fits = hasValidFlag(entry) && lba + entry.SizeInLBA <= extended.StartingLBA + extended.SizeInLBA;
        if (!isUsed(entry) || (index >= 2 && !fits)) continue;
        if (isLink) links.unshift({ from: ebr, index, lba });
        else this.addPartition(ebr, index, entry, this.nextLogical++);
      }
      pending.push(...links);
    }
  }

  private readEbr({ from, index, lba }: Pointer): TableSector | undefined {
    const offset = lba * this.sectorSize;
    const refuse = (why: string): undefined =>
      void this.report(damage(`its link to sector ${formatCount(lba)} ${why}`, from.label, from.offset));
    if (offset === 0 || this.ebrs.some((ebr) => ebr.offset === offset)) return refuse('makes a cycle');
    if (this.ebrs.length >= MAX_EBRS) return refuse(`is not followed: there are over ${formatCount(MAX_EBRS)} EBRs`);
    if (this.partitions.length >= MAX_PARTITIONS) {
      return refuse(`is not followed: there are ${formatCount(MAX_PARTITIONS)} partitions already`);
    }
    if (offset + BootRecord.size > this.source.size) return refuse('leads past the end of the image');
    const number = this.ebrs.length + 1;
    const label = `Extended boot record ${number}`;
    const bytes = attempt(this.report, label, () => readBytes(this.source, offset, BootRecord.size));
    if (!bytes) return undefined;
    if (!isSigned(bytes) || !entriesOf(bytes).slice(0, 2).every(hasValidFlag)) {
      return refuse('finds no extended boot record, so logical partitions may be missing');
    }
    const ebr = { offset, bytes, path: ['ebr', String(number)], label, links: {} };
    from.links[startField(index)] = { ...rangeOf(ebr), label, structure: ebr.path };
    this.ebrs.push(ebr);
    return ebr;
  }
}

function rangeOf({ offset }: TableSector): ByteRange {
  return { offset, length: BootRecord.size };
}

function nodeOf(sector: TableSector): Omit<StructureNode, 'key'> {
  const { offset, bytes, label, links } = sector;
  const types = entriesOf(bytes)
    .filter(isUsed)
    .map(({ OSType }) => mbrTypeName(OSType));
  return {
    label,
    summary: types.join(', ') || 'no entries',
    range: rangeOf(sector),
    fields: () => BootRecord.describe(bytes, offset, { links }),
  };
}
