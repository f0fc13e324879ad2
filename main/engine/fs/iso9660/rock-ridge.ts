import type { Stat, Timestamp } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { Flagged, FolderLink, PN, PX, UseHead, ZF } from './records';
import type { SystemUse, SystemUseEntry } from './system-use';
import { isoTime, LONG_TIME, SHORT_TIME } from './time';

const PART = { continues: 1, current: 2, parent: 4, root: 8 } as const;
/** In the order of their flags in a TF entry. */
export const TIME_NAMES = ['creation', 'modify', 'access', 'attributes', 'backup', 'expiration', 'effective'];
const STAT_TIMES = ['birthtime', 'mtime', 'atime', 'ctime'] as const;

export interface Compression {
  algorithm: string;
  version: number;
  size: number;
}

/**
 * A part of a symlink's target, and its offset. A slash, `.` and `..` are stored as flags, so their offset is that of
 * their component's header.
 */
export interface SymlinkPart {
  offset: number;
  bytes: Buffer;
}

/** What the Rock Ridge entries of one record say. */
export interface RockRidge extends SystemUse {
  name?: Buffer;
  /** Unset if the link's entries are incomplete. */
  target?: SymlinkPart[];
  posix?: { mode: number; links: number; uid: number; gid: number };
  device?: string;
  times: Pick<Stat, (typeof STAT_TIMES)[number]>;
  /** The block of the relocated folder that this record stands for. */
  childLink?: number;
  /** Set on a relocated folder's record in the folder that it was moved to. */
  relocated?: true;
  compression?: Compression;
  sparse?: true;
}

/** Yields the timestamps of a TF entry, each with its index in `TIME_NAMES` and its offset in the entry. */
export function* timestampsOf(bytes: Buffer): Generator<{ index: number; at: number; size: number }> {
  const flags = bytes[Flagged.fields.flags.offset] ?? 0;
  const size = flags & 0x80 ? LONG_TIME : SHORT_TIME;
  let at = Flagged.size;
  for (let index = 0; index < TIME_NAMES.length && at + size <= bytes.length; index++) {
    if (!(flags & (1 << index))) continue;
    yield { index, at, size };
    at += size;
  }
}

function addTimes(times: Record<string, Timestamp | undefined>, bytes: Buffer): void {
  for (const { index, at, size } of timestampsOf(bytes)) {
    const key = STAT_TIMES[index];
    const time = isoTime(bytes.subarray(at, at + size));
    if (key && time) times[key] = time;
  }
}

function isUnfinished(entries: readonly SystemUseEntry[]): boolean {
  return (Flagged.read(entries.at(-1)!.bytes).flags & PART.continues) !== 0;
}

function targetOf(entries: readonly SystemUseEntry[]): SymlinkPart[] {
  entries.forEach(checkVersion);
  if (isUnfinished(entries)) throw new DamageError('its link target breaks off', undefined, entries[0]!.offset);
  const pieces: SymlinkPart[] = [];
  let separate = false;
  for (const { bytes, offset } of entries) {
    for (let at = Flagged.size; at + 2 <= bytes.length; at += 2 + bytes[at + 1]!) {
      const flags = bytes[at]!;
      const end = at + 2 + bytes[at + 1]!;
      if (end > bytes.length) throw new DamageError('a part of its link target has a bad length', undefined, offset);
      const special = flags & PART.root ? '/' : flags & PART.parent ? '..' : flags & PART.current ? '.' : '';
      if (separate) pieces.push({ offset: offset + at, bytes: Buffer.from('/') });
      if (special) pieces.push({ offset: offset + at, bytes: Buffer.from(special) });
      else pieces.push({ offset: offset + at + 2, bytes: bytes.subarray(at + 2, end) });
      separate = !(flags & (PART.continues | PART.root));
    }
  }
  return pieces;
}

function nameOf(entries: readonly SystemUseEntry[]): Buffer | undefined {
  entries.forEach(checkVersion);
  if (isUnfinished(entries)) throw new DamageError('its long name breaks off', undefined, entries[0]!.offset);
  const name = Buffer.concat(entries.map(({ bytes }) => bytes.subarray(Flagged.size)));
  return name.length > 0 ? name : undefined;
}

/** Writers either split the number into major and minor, or store all of Linux's `dev_t` across the two. */
function deviceOf(bytes: Buffer): string {
  const { high, low } = PN.read(bytes);
  return high === 0 ? `${(low >>> 8) & 0xfff}, ${(low & 0xff) | ((low >>> 12) & 0xfff00)}` : `${high}, ${low}`;
}

function compressionOf(bytes: Buffer): Compression {
  const { algorithm, version, size } = ZF.read(bytes);
  const length = version === 2 ? Number(size.readBigUInt64LE()) : size.readUInt32LE();
  if (!Number.isSafeInteger(length)) throw new DamageError('its zisofs entry claims more than 8 PiB');
  return { algorithm, version, size: length };
}

/** The entries that have only ever had version 1. */
const FIRST_VERSION_ONLY = new Set(['PX', 'PN', 'TF', 'CL', 'NM', 'SL']);

function checkVersion({ tag, bytes, offset }: SystemUseEntry): void {
  const version = bytes[UseHead.fields.version.offset]!;
  if (version <= 1 || !FIRST_VERSION_ONLY.has(tag)) return;
  throw new DamageError(`its ${tag} entry is of version ${version}, which is not read`, undefined, offset);
}

function apply(rock: RockRidge, entry: SystemUseEntry): void {
  const { tag, bytes } = entry;
  checkVersion(entry);
  if (tag === 'PX') rock.posix = PX.read(bytes);
  else if (tag === 'PN') rock.device = deviceOf(bytes);
  else if (tag === 'TF') addTimes(rock.times, bytes);
  else if (tag === 'CL') rock.childLink = FolderLink.read(bytes).block;
  else if (tag === 'RE') rock.relocated = true;
  else if (tag === 'SF') rock.sparse = true;
  else if (tag === 'ZF' || tag === 'Z2') rock.compression = compressionOf(bytes);
}

/** Decodes the Rock Ridge entries of a record. A bad entry sets `fault`, and the others are still used. */
export function parseRockRidge(use: SystemUse): RockRidge {
  const rock: RockRidge = { ...use, times: {} };
  const guarded = (act: () => unknown): void => {
    try {
      act();
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      rock.fault ??= error;
    }
  };
  for (const entry of use.entries) guarded(() => apply(rock, entry));
  const names = use.entries.filter(({ tag }) => tag === 'NM');
  const links = use.entries.filter(({ tag }) => tag === 'SL');
  if (names.length > 0) guarded(() => (rock.name = nameOf(names)));
  if (links.length > 0) guarded(() => (rock.target = targetOf(links)));
  return rock;
}
