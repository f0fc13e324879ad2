/* Reads what one physical volume says about itself: its label, and the copies of the metadata that it holds. */

import type { ByteRange } from '../../../../shared/model';
import { formatSize } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { parseConfig, type ConfigSection } from './config';
import { labelOffsets, SECTOR } from './magic';
import {
  DiskLocn,
  LABEL_TYPE,
  labelCrc,
  LabelHeader,
  lvmCrc,
  MDA_MAGIC,
  MdaHeader,
  mdaHeaderCrc,
  PV_EXT_USED,
  PvHeader,
  PvHeaderExtension,
  RAW_LOCN_IGNORED,
} from './records';

/** A logical volume takes about 400 bytes, so this is enough for some 20,000. */
const MAX_TEXT_SIZE = 8 * 1024 * 1024;
/** LVM writes one area at the start of a physical volume, and may write one at its end. */
const MAX_METADATA_AREAS = 2;

/** One version of a volume group's metadata. */
export interface GroupMetadata {
  id: string;
  seqno: number;
  /** All of the text, with the lines that say when and by which command it was written. */
  file: ConfigSection;
  group: ConfigSection;
}

export interface MetadataArea extends ByteRange {
  header?: Buffer;
  /** Where the current text lies. It has two parts if it wraps around the end of the area. */
  textRanges: ByteRange[];
  textCrc?: number;
  /** Missing if the area is damaged or empty, or if LVM has been told not to keep it up to date. */
  metadata?: GroupMetadata;
  /** Why it cannot be read. */
  fault?: string;
}

export interface PhysicalVolume {
  /** As the metadata spells it, without its dashes. */
  id: string;
  labelOffset: number;
  label: Buffer;
  /** Where each `DiskLocn` of the two lists lies in the label's sector. */
  locations: { data: number[]; metadata: number[] };
  extensionAt?: number;
  /** Set if the label says that the volume belongs to no group. Labels from before 2016 never say so. */
  isUnused: boolean;
  dataOffset: number;
  areas: MetadataArea[];
  /** The newest copy in its own areas. */
  metadata?: GroupMetadata;
}

export function plainId(id: string): string {
  return id.replaceAll('-', '');
}

export function newestOf(copies: readonly (GroupMetadata | undefined)[]): GroupMetadata | undefined {
  return copies.reduce((best, copy) => (copy && (!best || copy.seqno > best.seqno) ? copy : best), undefined);
}

function parseMetadata(text: Buffer): GroupMetadata {
  const file = parseConfig(text);
  const [group] = file.sections.values();
  if (!group) throw new DamageError('its text describes no volume group');
  return { id: group.text('id'), seqno: group.count('seqno'), file, group };
}

function fillArea(source: Source, area: MetadataArea): void {
  area.header = readBytes(source, area.offset, SECTOR);
  const { checksum_xl, magic, version, start, size, committed } = MdaHeader.read(area.header);
  if (magic !== MDA_MAGIC) throw new DamageError('its header is missing');
  if (checksum_xl !== mdaHeaderCrc(area.header)) throw new DamageError('its header has a bad checksum');
  if (version !== 1) throw new DamageError(`its header has the unknown version ${version}`);
  if (start !== area.offset) throw new DamageError('its header belongs at another offset');
  if (committed.offset === 0 || committed.flags & RAW_LOCN_IGNORED) return;
  if (committed.offset < SECTOR || committed.offset >= size || committed.size > size - SECTOR)
    throw new DamageError('its text lies outside it');
  if (committed.size > MAX_TEXT_SIZE) throw new DamageError(`its text is longer than ${formatSize(MAX_TEXT_SIZE)}`);
  // The area is a ring, which starts again after the header.
  const first = Math.min(committed.size, size - committed.offset);
  const ranges = [{ offset: start + committed.offset, length: first }];
  if (first < committed.size) ranges.push({ offset: start + SECTOR, length: committed.size - first });
  const text = Buffer.concat(ranges.map(({ offset, length }) => readBytes(source, offset, length)));
  area.textRanges = ranges;
  area.textCrc = lvmCrc(text);
  if (area.textCrc !== committed.checksum) throw new DamageError('its text has a bad checksum');
  area.metadata = parseMetadata(text);
}

function readArea(source: Source, { offset, size }: { offset: number; size: number }): MetadataArea {
  const area: MetadataArea = { offset, length: Math.max(0, Math.min(size, source.size - offset)), textRanges: [] };
  try {
    fillArea(source, area);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    area.fault = error.what;
  }
  return area;
}

function listAt(label: Buffer, start: number): number[] {
  const found: number[] = [];
  for (let at = start; DiskLocn.read(label, at).offset !== 0; at += DiskLocn.size) found.push(at);
  return found;
}

function readLabelled(source: Source, labelOffset: number, label: Buffer): PhysicalVolume {
  const headerAt = LabelHeader.fields.offset_xl.get(label);
  const id = PvHeader.read(label, headerAt).pv_uuid;
  const data = listAt(label, headerAt + PvHeader.size);
  const metadataAt = headerAt + PvHeader.size + (data.length + 1) * DiskLocn.size;
  const metadata = listAt(label, metadataAt);
  const extensionAt = metadataAt + (metadata.length + 1) * DiskLocn.size;
  const extension = extensionAt + PvHeaderExtension.size <= SECTOR && PvHeaderExtension.read(label, extensionAt);
  const areas = metadata.slice(0, MAX_METADATA_AREAS).map((at) => readArea(source, DiskLocn.read(label, at)));
  return {
    id,
    labelOffset,
    label,
    locations: { data, metadata },
    ...(extension && extension.version > 0 && { extensionAt }),
    isUnused: extension && extension.version >= 2 && !(extension.flags & PV_EXT_USED),
    dataOffset: data.length > 0 ? DiskLocn.read(label, data[0]).offset : labelOffset + SECTOR,
    areas,
    metadata: newestOf(areas.map((area) => area.metadata)),
  };
}

export function hasGoodLabel({ label }: Pick<PhysicalVolume, 'label'>): boolean {
  return LabelHeader.fields.crc_xl.get(label) === labelCrc(label);
}

/** A label with a bad checksum is still read, because the metadata that it leads to has checksums of its own. */
export function readPhysicalVolume(source: Source): PhysicalVolume | undefined {
  const labels = labelOffsets(source)
    .map((offset) => ({ offset, label: readBytes(source, offset, SECTOR) }))
    .filter(({ offset, label }) => {
      const { sector_xl, type } = LabelHeader.read(label);
      return type === LABEL_TYPE && sector_xl * SECTOR === offset;
    });
  const found = labels.find(hasGoodLabel) ?? labels[0];
  return found && readLabelled(source, found.offset, found.label);
}
