/* El Torito: a catalog of the images that firmware boots from. */

import type { ByteRange, Link, Property, Stat } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import { BOOT_SIGNATURE } from '../../layers/partition/dos-boot';
import type { Extent } from '../api/extent';
import type { FileNode } from '../api/node';
import { dataExtents } from './content';
import type { DescriptorSet } from './descriptors';
import {
  BootEntry,
  BootRecord,
  BootSection,
  BootValidation,
  MEDIA,
  PLATFORMS,
  SECTOR,
  STANDARD_ID,
  TYPE,
} from './records';

const SLOT = 32;
const MAX_SLOTS = 256;
const VIRTUAL_SECTOR = 512;
const FLOPPY_SIZES = [undefined, 1200 * 1024, 1440 * 1024, 2880 * 1024];
const HARD_DISK = 4;
const HEADER = { more: 0x90, last: 0x91, extension: 0x44 } as const;

export interface CatalogSlot extends ByteRange {
  kind: 'validation' | 'section' | 'entry';
  platform: number;
  bytes: Buffer;
}

export interface BootCatalog extends ByteRange {
  slots: CatalogSlot[];
}

/** Returns the checksum that makes the sixteen words of a validation entry add up to zero. */
export function validationSum(bytes: Buffer): number {
  let sum = -BootValidation.fields.checksum.get(bytes);
  for (let at = 0; at < SLOT; at += 2) sum += bytes.readUInt16LE(at);
  return -sum & 0xffff;
}

export function readCatalog(source: Source, { all }: DescriptorSet): BootCatalog | undefined {
  const pointer = all
    .filter(({ id, type }) => id === STANDARD_ID && type === TYPE.boot)
    .map(({ bytes }) => BootRecord.read(bytes))
    .find(({ boot_system_id: system }) => system === 'EL TORITO SPECIFICATION');
  if (!pointer) return undefined;
  const offset = pointer.catalog * SECTOR;
  const first = readBytes(source, offset, SLOT);
  const validation = BootValidation.read(first);
  if (validation.header_id !== 1 || validation.key !== BOOT_SIGNATURE || validation.checksum !== validationSum(first)) {
    throw new DamageError('its validation entry is damaged', undefined, offset);
  }
  let { platform } = validation;
  const slots: CatalogSlot[] = [{ kind: 'validation', offset, length: SLOT, platform, bytes: first }];
  // The default entry has no section header before it.
  let entries = 1;
  let last = false;
  for (let index = 1; index < MAX_SLOTS && (entries > 0 || !last); index++) {
    const place = { offset: offset + index * SLOT, length: SLOT };
    const bytes = readBytes(source, place.offset, SLOT);
    if (bytes[0] === HEADER.extension) continue;
    if (entries > 0) {
      entries--;
      slots.push({ kind: 'entry', ...place, platform, bytes });
      continue;
    }
    if (bytes[0] !== HEADER.more && bytes[0] !== HEADER.last) break;
    ({ platform, entries } = BootSection.read(bytes));
    last = bytes[0] === HEADER.last;
    slots.push({ kind: 'section', ...place, platform, bytes });
  }
  return { offset, length: Math.ceil((slots.at(-1)!.offset + SLOT - offset) / SECTOR) * SECTOR, slots };
}

/**
 * Returns a boot image's size. The catalog says only how much the firmware loads, so a size recorded in the image
 * itself is preferred.
 */
function imageSize(source: Source, entry: BootEntry): number {
  const media = entry.media & 15;
  const loaded = FLOPPY_SIZES[media] ?? Math.max(1, entry.sector_count) * VIRTUAL_SECTOR;
  const head = peek(source, entry.load_rba * SECTOR, VIRTUAL_SECTOR);
  if (FLOPPY_SIZES[media] || head.length < VIRTUAL_SECTOR) return loaded;
  const signed = head.readUInt16LE(510) === BOOT_SIGNATURE;
  let claimed = 0;
  if (media === HARD_DISK && signed) claimed = (head.readUInt32LE(454) + head.readUInt32LE(458)) * VIRTUAL_SECTOR;
  // The boot information table that mastering tools patch in.
  else if (head.readUInt32LE(12) === entry.load_rba) claimed = head.readUInt32LE(16);
  else if (signed && [54, 82].some((at) => head.toString('latin1', at, at + 3) === 'FAT')) {
    claimed = head.readUInt16LE(11) * (head.readUInt16LE(19) || head.readUInt32LE(32));
  }
  return claimed > 0 && entry.load_rba * SECTOR + claimed <= source.size ? claimed : loaded;
}

export class BootImage implements FileNode {
  readonly type = 'file';
  readonly hidden = true;
  readonly name: string;
  readonly id: number;
  readonly range: ByteRange;
  private readonly entry: BootEntry;

  constructor(
    private readonly source: Source,
    private readonly slot: CatalogSlot,
    private readonly index: number,
    number: number,
  ) {
    this.entry = BootEntry.read(slot.bytes);
    this.name = `$Boot${number}-${PLATFORMS[slot.platform] ?? slot.platform}.img`;
    this.id = 2 * slot.offset;
    this.range = { offset: this.entry.load_rba * SECTOR, length: imageSize(source, this.entry) };
  }

  stat(): Stat {
    return { type: this.type, size: this.range.length };
  }

  children(): FileNode[] {
    return [];
  }

  extents(): Iterable<Extent> {
    return dataExtents(this.source, [this.range]);
  }

  details(): Property[] {
    const { media, indicator, sector_count: sectors } = this.entry;
    return [
      {
        label: 'El Torito image',
        value: `${MEDIA[media & 15] ?? 'unknown media'}${indicator ? '' : ', not bootable'}`,
      },
      { label: 'Sectors loaded', value: String(sectors) },
    ];
  }

  definitions(): Link[] {
    const { offset, length } = this.slot;
    return [{ offset, length, label: 'Boot entry', structure: ['catalog', String(this.index)] }];
  }
}

/** An entry may point past the volume, at an appended partition. That is a volume of the disk, and is left out here. */
export function bootImages(source: Source, size: number, catalog: BootCatalog | undefined): BootImage[] {
  const images: BootImage[] = [];
  catalog?.slots.forEach((slot, index) => {
    const offset = BootEntry.fields.load_rba.get(slot.bytes) * SECTOR;
    if (slot.kind !== 'entry' || offset === 0 || offset >= size) return;
    images.push(new BootImage(source, slot, index, images.length + 1));
  });
  return images;
}
