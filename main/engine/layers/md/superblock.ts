/* Reads a superblock of either version into one form, with every size and offset in bytes. */

import type { ByteRange, FieldView } from '../../../../shared/model';
import { formatHex } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { readBytes, type Source } from '../../core/source';
import { array } from '../../core/struct';
import { MAX_ROLES, layoutName, type ArrayShape } from '../common/raid/layouts';
import { MD_MAGIC, SUPERBLOCK_SIZE, superblockSites, type SuperblockSite } from './magic';
import {
  ARRAY_STATE,
  DeviceRole,
  DISK_STATE,
  FEATURE,
  KNOWN_FEATURES,
  SECTOR,
  SPECIAL_ROLES,
  Superblock090,
  Superblock090BigEndian,
  Superblock1,
  superblockChecksum,
} from './records';

/** A position in the array, counted from 0, or the reason that a member has none. */
export type Role = number | 'spare' | 'faulty' | 'journal';

export interface Superblock extends SuperblockSite {
  length: number;
  isChecksumGood: boolean;
  uuid: string;
  name: string;
  /** Seconds since 1970. */
  created: number;
  updated: number;
  /** Rises with each update of the superblocks, so a member that dropped out has a lower count. */
  events: number;
  shape: ArrayShape;
  /** What is known of each member, by its device number. */
  roles: Role[];
  /** Set if copies and parity may not match from this offset on, after a crash or before the first resync ended. */
  dirtyFrom?: number;
  hasJournal: boolean;
  /** Why the array cannot be read, as a phrase. */
  unsupported?: string;

  deviceNumber: number;
  /** The member's data area. */
  dataOffset: number;
  dataSize: number;
  /** Set if the member was still being rebuilt. */
  isRecovering: boolean;
  bitmapOffset?: number;
  badBlockLog?: ByteRange & { shift: number; isInUse: boolean };
  fields(): FieldView[];
}

const RESHAPING = 'it was in the middle of a reshape, which Strata does not read; let Linux finish that on a copy';

function unsupportedFeature(features: number): string | undefined {
  if (features & FEATURE.RESHAPE_ACTIVE) return RESHAPING;
  const unknown = (features & ~KNOWN_FEATURES) >>> 0;
  return unknown ? `it uses features that Strata does not know (${formatHex(unknown)})` : undefined;
}

function parseVersion1(bytes: Buffer, site: SuperblockSite): Superblock | undefined {
  const raw = Superblock1.read(bytes);
  // A partition that ends where its disk ends shows its superblock to both. Only one has it at the stated offset.
  if (raw.major_version !== 1 || raw.super_offset * SECTOR !== site.offset) return undefined;
  const roleTable = array(DeviceRole, Math.min(raw.max_dev, MAX_ROLES));
  const length = Superblock1.size + roleTable.size;
  const checksum = superblockChecksum(bytes.subarray(0, length), Superblock1.fields.sb_csum.offset);
  const has = (feature: number): boolean => (raw.feature_map & feature) !== 0;
  const shape = {
    level: raw.level,
    layout: raw.level === 0 && !has(FEATURE.RAID0_LAYOUT) ? 0 : raw.layout,
    chunkSize: raw.chunksize * SECTOR,
    roleCount: raw.raid_disks,
    componentSize: raw.size * SECTOR,
  };
  const badBlockLog = {
    offset: site.offset + raw.bblog_offset * SECTOR,
    length: raw.bblog_size * SECTOR,
    shift: raw.bblog_shift,
    isInUse: has(FEATURE.BAD_BLOCKS),
  };
  return {
    ...site,
    length,
    isChecksumGood: checksum === raw.sb_csum && raw.max_dev <= MAX_ROLES,
    uuid: raw.set_uuid,
    name: raw.set_name,
    created: raw.ctime.seconds,
    updated: raw.utime.seconds,
    events: raw.events,
    shape,
    roles: roleTable.read(bytes, Superblock1.size).map((role) => SPECIAL_ROLES[role] ?? role),
    dirtyFrom: raw.resync_offset > Number.MAX_SAFE_INTEGER ? undefined : raw.resync_offset * SECTOR,
    hasJournal: has(FEATURE.JOURNAL),
    unsupported: unsupportedFeature(raw.feature_map),
    deviceNumber: raw.dev_number,
    dataOffset: raw.data_offset * SECTOR,
    dataSize: raw.data_size * SECTOR,
    isRecovering: has(FEATURE.RECOVERY_OFFSET),
    bitmapOffset: has(FEATURE.BITMAP_OFFSET) ? site.offset + raw.bitmap_offset * SECTOR : undefined,
    badBlockLog: raw.bblog_offset === 0 ? undefined : badBlockLog,
    fields: () => [
      ...Superblock1.describe(bytes, site.offset, {
        checksums: { sb_csum: checksum },
        meanings: { layout: layoutName(shape) },
        links: { data_offset: { offset: raw.data_offset * SECTOR, length: SECTOR, label: 'Array data' } },
      }),
      ...roleTable.view('dev_roles', { bytes, at: Superblock1.size, offset: site.offset + Superblock1.size }, {}),
    ],
  };
}

function roleIn090({ state, raid_disk }: Superblock090['this_disk']): Role {
  if (state & (DISK_STATE.FAULTY | DISK_STATE.REMOVED)) return 'faulty';
  return state & (DISK_STATE.ACTIVE | DISK_STATE.SYNC) ? raid_disk : 'spare';
}

function parseVersion090(bytes: Buffer, site: SuperblockSite): Superblock | undefined {
  const isBigEndian = bytes.readUInt32BE() === MD_MAGIC;
  const type = isBigEndian ? Superblock090BigEndian : Superblock090;
  const raw = type.read(bytes);
  // The minor version is 91 for as long as a reshape lasts.
  if (raw.major_version !== 0 || (raw.minor_version !== 90 && raw.minor_version !== 91)) return undefined;
  const checksum = superblockChecksum(bytes, type.fields.sb_csum.offset, isBigEndian);
  const shape = {
    level: raw.level,
    layout: raw.level === 0 ? 0 : raw.layout,
    chunkSize: raw.chunk_size,
    roleCount: raw.raid_disks,
    componentSize: raw.size * 1024,
  };
  const uuidWords = [raw.set_uuid0, raw.set_uuid1, raw.set_uuid2, raw.set_uuid3];
  const resyncedTo = raw.cp_events === raw.events ? raw.recovery_cp * SECTOR : 0;
  const state = raw.disks[raw.this_disk.number]?.state ?? 0;
  return {
    ...site,
    length: type.size,
    isChecksumGood: checksum === raw.sb_csum,
    uuid: uuidWords
      .map((word) => word.toString(16).padStart(8, '0'))
      .join('')
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
    name: `md${raw.md_minor}`,
    created: raw.ctime,
    updated: raw.utime,
    events: raw.events,
    shape,
    roles: raw.disks.map(roleIn090),
    dirtyFrom: raw.state & ARRAY_STATE.CLEAN ? undefined : resyncedTo,
    hasJournal: false,
    unsupported: raw.minor_version === 91 ? RESHAPING : undefined,
    deviceNumber: raw.this_disk.number,
    dataOffset: 0,
    dataSize: site.offset,
    isRecovering: (state & (DISK_STATE.ACTIVE | DISK_STATE.SYNC)) === DISK_STATE.ACTIVE,
    bitmapOffset: raw.state & ARRAY_STATE.BITMAP_PRESENT ? site.offset + type.size : undefined,
    fields: () =>
      type.describe(bytes, site.offset, { checksums: { sb_csum: checksum }, meanings: { layout: layoutName(shape) } }),
  };
}

/** Whether `inner` belongs to an array that was made on top of the array of `outer`, and only shows through it. */
function isNested(inner: Superblock, outer: Superblock): boolean {
  if (inner === outer || inner.created < outer.created) return false;
  if (outer.dataOffset === 0) return Math.max(inner.dataOffset + inner.dataSize, inner.offset + 1) <= outer.offset;
  const { componentSize } = inner.shape;
  return inner.version === '0.90' && componentSize > 0 && componentSize <= inner.offset - outer.dataOffset;
}

/** A disk that has been in several arrays may have several superblocks. The newest intact one counts. */
export function readSuperblock(source: Source): Superblock | undefined {
  const found = superblockSites(source).flatMap((site) => {
    const parse = site.version === '0.90' ? parseVersion090 : parseVersion1;
    return quietly(() => parse(readBytes(source, site.offset, SUPERBLOCK_SIZE), site)) ?? [];
  });
  const intact = found.filter(({ isChecksumGood }) => isChecksumGood);
  const outermost = intact.filter((inner) => !intact.some((outer) => isNested(inner, outer)));
  return outermost.sort((a, b) => b.created - a.created || b.updated - a.updated)[0] ?? intact[0] ?? found[0];
}

/** The role that a member's own superblock gives it. */
export function ownRole({ roles, deviceNumber }: Superblock): Role {
  return roles[deviceNumber] ?? 'spare';
}
