/* The on-disk records of FCFS. Integers are big-endian, which is the order in which the onode's magic reads as text. */

import type { Timestamp } from '../../../../shared/model';
import { crc32c } from '../../core/checksum/crc32c';
import { big64, bytes, i64, record, u32, u64, uuid, type IntegerMeaning, type Parsed } from '../../core/struct';
import { exactText } from '../common/exact-text';

export const VERSION = 1;
export const BLOCK_SIZES = [512, 1024, 2048, 4096];
/** How many points of history are kept. */
export const KEPT_CHANGES = 256;
export const MAX_ONODE = 0xffffffff;
export const MAX_SIZE = 2 ** 48;
export const NO_VERSION = 1 << 0;
export const IS_SPARSE = 1 << 1;
export const NAME_FORK = 'name';
export const CHANGES_FORK = 'changes';

/** The two magics at the ends of a record. */
export interface Magics {
  first: Buffer;
  last: Buffer;
}

const pair = (first: string, last: string): Magics => ({ first: Buffer.from(first), last: Buffer.from(last) });
export const SUPER_MAGICS = pair('FCFSsup1', 'FCFSsup2');
export const ONODE_MAGICS = pair('ONoDeV1\x01', 'ONoDeEnd');
export const MORE_MAGICS = pair('ONoDeMr1', 'ONoDeMr2');

export function timeOf(milliseconds: number): Timestamp {
  const seconds = Math.floor(milliseconds / 1000);
  return { seconds, nanoseconds: (milliseconds - seconds * 1000) * 1e6 };
}

const BE: IntegerMeaning = { bigEndian: true };
const magic = big64({ ...BE, hex: true });
const time = i64({ ...BE, time: timeOf });

export const PLACE = { primary: 1, group: 2, last: 3 };

export const Superblock = record('superblock', 512, {
  magic1: magic,
  version: u32(BE),
  block_size: u32(BE),
  block_count: u64(BE),
  first_block: u32(BE),
  group_blocks: u32(BE),
  group_count: u32(BE),
  place: u32({ ...BE, enum: { 1: 'primary', 2: 'backup at the start of a group', 3: 'backup in the last block' } }),
  block: u64(BE),
  index_block: u64({ ...BE, points: 'index' }),
  volume_id: uuid(),
  label: exactText(64),
  reserved: bytes(364),
  checksum: u32(BE),
  magic2: magic,
});
export type Superblock = Parsed<typeof Superblock>;

export const BlockRun = record('block run', 12, { allocation_group: u32(BE), start: u32(BE), len: u32(BE) });
export type BlockRun = Parsed<typeof BlockRun>;

export const OnodeHead = record('onode', 152, {
  magic1: magic,
  onode_num: u64(BE),
  onode_revision: u64(BE),
  flags: u64({ ...BE, flags: { [NO_VERSION]: 'NoVersion', [IS_SPARSE]: 'IsSparse' } }),
  use_count: u64(BE),
  onode_size: u32(BE),
  forknr: u32(BE),
  volume_id: uuid(),
  block_count: u64(BE),
  block_size: u32(BE),
  first_block: u32(BE),
  block: u64(BE),
  change: u64(BE),
  since: u64(BE),
  horizon: u64(BE),
  previous: u64({ ...BE, points: 'previous' }),
  mtime: time,
  birthtime: time,
  version: u32(BE),
  more: BlockRun,
});

export const MoreHead = record('continuation', 20, { magic1: magic, more: BlockRun });

/** This record ends each block of an onode, and identifies the onode even if the block's start is overwritten. */
export const Tail = record('tail', 28, { onode_num: u64(BE), block: u64(BE), checksum: u32(BE), magic2: magic });

export const ForkHead = record('fork', 48, { size: u64(BE), run_count: u32(BE), name: exactText(36) });
export const IndexEntry = record('index entry', 16, { onode: BlockRun, reserved: bytes(4) });
export const ChangeEntry = record('change', 16, { change: u64(BE), time });

/** The checksum excludes the magics, so that a record which lost only a magic can still be trusted. */
export function checksumOf(raw: Buffer): number {
  return crc32c(raw.subarray(8, -12));
}

export function seal(raw: Buffer, { first, last }: Magics): Buffer {
  raw.set(first);
  raw.set(last, raw.length - 8);
  raw.writeUInt32BE(checksumOf(raw), raw.length - 12);
  return raw;
}

export interface RecordCondition {
  hasFirst: boolean;
  hasLast: boolean;
  /** Whether the checksum matches, so that the fields can be trusted. */
  sound: boolean;
  fault?: string;
}

/** Checks a record's magics and checksum. Returns undefined if neither magic is there. */
export function conditionOf(raw: Buffer, { first, last }: Magics): RecordCondition | undefined {
  if (raw.length < 20) return undefined;
  const hasFirst = first.compare(raw, 0, 8) === 0;
  const hasLast = last.compare(raw, raw.length - 8) === 0;
  if (!hasFirst && !hasLast) return undefined;
  const sound = raw.readUInt32BE(raw.length - 12) === checksumOf(raw);
  if (hasFirst && hasLast) return { hasFirst, hasLast, sound, fault: sound ? undefined : 'its checksum is wrong' };
  const fault = `it is partly overwritten: only its ${hasFirst ? 'first' : 'second'} magic is left`;
  return { hasFirst, hasLast, sound, fault };
}
