/*
 * A reader of a snapshot must tell Strata's edits, which leave the snapshot's blocks alone, from any other write to
 * the image. So an editor that writes to the image directly keeps a record of its latest unbroken run of writes, in a
 * private folder of the user. Any other write ends the run. Without a record, every write counts as another program's.
 */

import {
  closeSync,
  constants,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  writeFileSync,
  type BigIntStats,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BlockStore } from './blockstore/store';
import { WriterLock } from './lock';
import { sleep, stampOf, tryStat, type FileChange } from './sources/change-detector';

const VERSION = 1;
/** Images share this many record files, so the folder never needs cleaning. */
const SLOTS = 4096n;
/** A record is padded to this size and written in place, so a reader never finds the file empty. */
const RECORD_SIZE = 320;
/** How long a reader waits for a writer to record a write that is under way. */
const WAIT_MS = 5000;

/** A state of the image. The change time orders states, since no program can set it back. */
interface State {
  stamp: string;
  changeTime: string;
}

interface WriteRecord {
  version: number;
  identity: string;
  /** Only Strata's direct edits were made between `first` and `last`. */
  first: State;
  last: State;
}

const identityOf = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;
const stateOf = (stats: BigIntStats): State => ({ stamp: stampOf(stats), changeTime: String(stats.ctimeNs) });

/** Throws if the folder is not the user's own. */
function recordPath({ ino }: BigIntStats, create = false): string {
  const user = process.getuid?.();
  // TMPDIR differs between programs, which must all use the same folder.
  const folder = join(process.platform === 'win32' ? tmpdir() : '/tmp', `.strata-writes-${user ?? 'user'}`);
  if (create) mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  const isPrivate = user === undefined || (stats.uid === user && (stats.mode & 0o077) === 0);
  if (!stats.isDirectory() || !isPrivate) throw new Error(`${folder} is not private`);
  return join(folder, String(ino % SLOTS));
}

function readRecord(image: BigIntStats): WriteRecord | undefined {
  try {
    const record = JSON.parse(readFileSync(recordPath(image), 'utf8')) as WriteRecord;
    return record.version === VERSION && record.identity === identityOf(image) ? record : undefined;
  } catch {
    return undefined;
  }
}

function saveRecord(image: BigIntStats, record: WriteRecord): void {
  try {
    const fd = openSync(recordPath(image, true), constants.O_WRONLY | constants.O_CREAT, 0o600);
    try {
      writeFileSync(fd, JSON.stringify(record).padEnd(RECORD_SIZE));
    } finally {
      closeSync(fd);
    }
  } catch {
    // A failure must not stop the edit. A reader will then report the image as changed.
  }
}

/** Passes everything to `store`, which is the host file at `path`, and keeps the record of its writes. */
export function recordingWrites(store: BlockStore, path: string): BlockStore {
  let record: WriteRecord | undefined;
  return {
    blockSize: store.blockSize,
    nblocks: () => store.nblocks(),
    read: (block, target) => store.read(block, target),
    setsize: (nblocks) => store.setsize(nblocks),
    destroy: () => store.destroy(),
    flush: () => store.flush(),
    write(block, bytes): void {
      const before = tryStat(path);
      store.write(block, bytes);
      const after = tryStat(path);
      if (!before?.isFile() || !after) return;
      if (record?.last.stamp !== stampOf(before)) record = readRecord(before);
      if (record?.last.stamp === stampOf(after)) return;
      const first = record?.last.stamp === stampOf(before) ? record.first : stateOf(before);
      record = { version: VERSION, identity: identityOf(after), first, last: stateOf(after) };
      saveRecord(after, record);
    },
  };
}

function hasWriter(path: string): boolean {
  try {
    return WriterLock.isHeld(path);
  } catch {
    return false;
  }
}

/** Whether nothing but Strata's direct edits made this change. */
export function isOwnEdit({ path, before, after }: FileChange): boolean {
  for (const deadline = Date.now() + WAIT_MS; ; sleep(10)) {
    const mayFollow = hasWriter(path) && Date.now() < deadline;
    const record = readRecord(after);
    if (record && (record.last.stamp === stampOf(after) || BigInt(record.last.changeTime) > after.ctimeNs)) {
      return record.first.stamp === stampOf(before) || BigInt(record.first.changeTime) <= before.ctimeNs;
    }
    if (!mayFollow) return false;
  }
}
