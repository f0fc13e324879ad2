/*
 * The file format of a saved scan. Each line is a CRC-32 in eight hex digits, a space, and a JSON record. The first
 * record is the header. Records are only ever appended, so a crash can damage only the last line.
 */

import fs from 'node:fs';
import type { FoundResult, SavedScan, ScanPosition } from '../../../../shared/answers';
import { crc32 } from '../../../engine/core/checksum/crc32';
import type { FormerVolume } from '../../../engine/fs/api/former';
import type { LostVolume } from '../../../engine/fs/api/rescue';
import type { Checkpoint } from '../../../engine/operations/recover/checkpoints';

export const SCAN_VERSION = 1;

/** What must be unchanged for a saved scan to apply to an image. */
export interface ImageState {
  /** The size and modification time of each host file. */
  stamps: string[];
  /** The SHA-256 of the disk's first bytes. */
  start: string;
  /** The ids of the devices that layers make. */
  devices: string[];
  codepage: string | null;
}

export interface ScanHeader extends Pick<SavedScan, 'request' | 'started'> {
  version: number;
  image: ImageState;
}

/** A lost volume whose patches are in base64. */
type StoredLostVolume = Omit<LostVolume, 'mending'> & {
  mending?: { from: string; patches: { offset: number; bytes: string }[] };
};

export type ScanRecord =
  /** `volume` is the number by which the results below refer to it. */
  | { lost: StoredLostVolume; volume: number }
  | { former: FormerVolume; volume: number }
  | { result: FoundResult }
  | { checkpoint: Checkpoint }
  /** How far the scan had come, for the window to show. */
  | { position: ScanPosition };

const CHUNK = 1024 * 1024;
const NEWLINE = 0x0a;
const CRC_LENGTH = 8;
/** A position record is much shorter than this. */
const TAIL_LENGTH = 4096;

const checksumOf = (text: string): string => crc32(Buffer.from(text)).toString(16).padStart(CRC_LENGTH, '0');

export function encodeLine(record: ScanHeader | ScanRecord): string {
  const json = JSON.stringify(record);
  return `${checksumOf(json)} ${json}\n`;
}

function decodeLine(line: string): object | undefined {
  const json = line.slice(CRC_LENGTH + 1);
  return json !== '' && line.startsWith(checksumOf(json)) ? (JSON.parse(json) as object) : undefined;
}

/** Yields each record with the offset at which its line ends. It stops at the first damaged line. */
export function* readLines(descriptor: number): Generator<{ record: object; end: number }> {
  let pending = Buffer.alloc(0);
  for (let end = 0; ;) {
    const chunk = Buffer.allocUnsafe(CHUNK);
    const length = fs.readSync(descriptor, chunk, 0, CHUNK, end + pending.length);
    if (length === 0) return;
    pending = Buffer.concat([pending, chunk.subarray(0, length)]);
    for (let at; (at = pending.indexOf(NEWLINE)) >= 0; pending = pending.subarray(at + 1)) {
      const record = decodeLine(pending.toString('utf8', 0, at));
      if (!record) return;
      end += at + 1;
      yield { record, end };
    }
  }
}

/** Returns the last position in the file without reading all of it. There may be none after a crash. */
export function lastPosition(descriptor: number): ScanPosition | undefined {
  const tail = Buffer.alloc(TAIL_LENGTH);
  const length = fs.readSync(
    descriptor,
    tail,
    0,
    TAIL_LENGTH,
    Math.max(0, fs.fstatSync(descriptor).size - TAIL_LENGTH),
  );
  const records = tail.toString('utf8', 0, length).split('\n').map(decodeLine) as (ScanRecord | undefined)[];
  return records.flatMap((record) => (record && 'position' in record ? record.position : [])).at(-1);
}

export function storeLost({ mending, ...volume }: LostVolume): StoredLostVolume {
  if (!mending) return volume;
  const patches = mending.patches.map(({ offset, bytes }) => ({
    offset,
    bytes: Buffer.from(bytes).toString('base64'),
  }));
  return { ...volume, mending: { from: mending.from, patches } };
}

export function restoreLost({ mending, ...volume }: StoredLostVolume): LostVolume {
  if (!mending) return volume;
  const patches = mending.patches.map(({ offset, bytes }) => ({ offset, bytes: Buffer.from(bytes, 'base64') }));
  return { ...volume, mending: { from: mending.from, patches } };
}
