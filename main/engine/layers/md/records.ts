/* Field names are those of Linux's md_p.h and md-bitmap.h. */

import { levelName } from '../common/raid/layouts';
import { array, big64, bytes, i32, record, text, u16, u32, u64, u8, unixSeconds, uuid } from '../../core/struct';
import type { IntegerMeaning, Parsed } from '../../core/struct';
import { namesOf } from '../../core/struct/names';

export const SECTOR = 512;

export const FEATURE = {
  BITMAP_OFFSET: 1,
  RECOVERY_OFFSET: 2,
  RESHAPE_ACTIVE: 4,
  BAD_BLOCKS: 8,
  REPLACEMENT: 16,
  RESHAPE_BACKWARDS: 32,
  NEW_OFFSET: 64,
  RECOVERY_BITMAP: 128,
  CLUSTERED: 256,
  JOURNAL: 512,
  PPL: 1024,
  MULTIPLE_PPLS: 2048,
  RAID0_LAYOUT: 4096,
};
export const KNOWN_FEATURES = 0x1fff;

export const DISK_STATE = { FAULTY: 1, ACTIVE: 2, SYNC: 4, REMOVED: 8, WRITEMOSTLY: 512, FAILFAST: 1024 };
export const ARRAY_STATE = { CLEAN: 1, ERRORS: 2, CLUSTERED: 32, BITMAP_PRESENT: 256 };

/** The values in `dev_roles` that are no position in the array. */
export const SPECIAL_ROLES: Record<number, 'spare' | 'faulty' | 'journal'> = {
  0xffff: 'spare',
  0xfffe: 'faulty',
  0xfffd: 'journal',
};

/** A time in version 1 has its seconds in the low 40 bits. The microseconds above them are left to a second field. */
const Time = record('time', 8, { seconds: u32({ time: unixSeconds }), seconds_high: u8(), microseconds: bytes(3) });

export const Superblock1 = record('md superblock', 256, {
  magic: u32({ hex: true }),
  major_version: u32(),
  feature_map: u32({ flags: namesOf(FEATURE) }),
  pad0: u32(),
  set_uuid: uuid(),
  set_name: text(32),
  ctime: Time,
  level: i32({ describe: levelName }),
  layout: u32(),
  size: u64(),
  chunksize: u32(),
  raid_disks: u32(),
  bitmap_offset: i32(),
  new_level: i32(),
  reshape_position: u64(),
  delta_disks: i32(),
  new_layout: u32(),
  new_chunk: u32(),
  new_offset: i32(),
  data_offset: u64(),
  data_size: u64(),
  super_offset: u64(),
  recovery_offset: u64(),
  dev_number: u32(),
  cnt_corrected_read: u32(),
  device_uuid: uuid(),
  devflags: u8({ flags: { 1: 'WriteMostly', 2: 'FailFast' } }),
  bblog_shift: u8(),
  bblog_size: u16(),
  bblog_offset: i32(),
  utime: Time,
  events: u64(),
  resync_offset: u64({ describe: (sectors) => (sectors > Number.MAX_SAFE_INTEGER ? 'all in sync' : undefined) }),
  sb_csum: u32({ hex: true }),
  max_dev: u32(),
  pad3: bytes(32),
});
export type Superblock1 = Parsed<typeof Superblock1>;

export const DeviceRole = u16({ describe: (role) => SPECIAL_ROLES[role] ?? 'active' });

/** The first sector in the high 54 bits, and the count of sectors in the low 10. All ones end the list. */
export const BadBlockEntry = big64({ hex: true });

export const BitmapHeader = record('md bitmap header', 64, {
  magic: text(4, { encoding: 'latin1' }),
  version: u32(),
  uuid: uuid(),
  events: u64(),
  events_cleared: u64(),
  sync_size: u64(),
  state: u32({ flags: { 2: 'STALE', 4: 'WRITE_ERROR' } }),
  chunksize: u32(),
  daemon_sleep: u32(),
  write_behind: u32(),
});

/** Version 0.90 is in the byte order of the machine that wrote it. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the declaration is the type
function declareSuperblock090(order: Pick<IntegerMeaning, 'bigEndian'>) {
  const word = u32(order);
  const hex = u32({ ...order, hex: true });
  const time = u32({ ...order, time: unixSeconds });
  const disk = record('md disk descriptor', 128, {
    number: word,
    major: word,
    minor: word,
    raid_disk: word,
    state: u32({ ...order, flags: namesOf(DISK_STATE) }),
    reserved: bytes(108),
  });
  return record('md superblock', 4096, {
    md_magic: hex,
    major_version: word,
    minor_version: word,
    patch_version: word,
    gvalid_words: word,
    set_uuid0: hex,
    ctime: time,
    level: i32({ ...order, describe: levelName }),
    size: word,
    nr_disks: word,
    raid_disks: word,
    md_minor: word,
    not_persistent: word,
    set_uuid1: hex,
    set_uuid2: hex,
    set_uuid3: hex,
    gstate_creserved: bytes(64),
    utime: time,
    state: u32({ ...order, flags: namesOf(ARRAY_STATE) }),
    active_disks: word,
    working_disks: word,
    failed_disks: word,
    spare_disks: word,
    sb_csum: hex,
    events: u64(order),
    cp_events: u64(order),
    recovery_cp: word,
    reshape_position: u64(order),
    new_level: i32(order),
    delta_disks: i32(order),
    new_layout: word,
    new_chunk: word,
    gstate_sreserved: bytes(56),
    layout: word,
    chunk_size: word,
    root_pv: word,
    root_block: word,
    pstate_reserved: bytes(240),
    disks: array(disk, 27),
    this_disk: disk,
  });
}

export const Superblock090 = declareSuperblock090({});
export const Superblock090BigEndian = declareSuperblock090({ bigEndian: true });
export type Superblock090 = Parsed<typeof Superblock090>;

/** Both versions add up their 32-bit words without the checksum itself, and then add the carry back in once. */
export function superblockChecksum(covered: Buffer, checksumOffset: number, isBigEndian = false): number {
  let sum = covered.length % 4 === 2 ? covered.readUInt16LE(covered.length - 2) : 0;
  for (let at = 0; at + 4 <= covered.length; at += 4) {
    if (at !== checksumOffset) sum += isBigEndian ? covered.readUInt32BE(at) : covered.readUInt32LE(at);
  }
  return ((sum % 2 ** 32) + Math.floor(sum / 2 ** 32)) % 2 ** 32;
}
