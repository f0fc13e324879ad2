/*
 * To take the lock, a writer first creates a lock file with a unique name, and then looks for the lock files of others.
 * Of two writers that do so at once, at least one sees the other and gives up. No name is ever used twice, so removing
 * a dead writer's lock file cannot remove a living writer's.
 */

import { createHash, randomBytes, randomInt } from 'node:crypto';
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { printable } from '../../../shared/text';
import { StrataError } from '../core/errors';
import { discardFile, errorCode, hostError } from './host';
import { inspectLockFile, createLockFile, type Holder } from './lock-file';

const PREFIX = '.strata-lock-';
const TRIES = 6;
const ABANDONED_MS = 60_000;

interface LockFolder {
  folder: string;
  key: string;
  required: boolean;
}

interface OtherWriter {
  path: string;
  state: 'alive' | 'unknown';
  holder?: Holder;
}

export function isLockName(name: string): boolean {
  return /^\.strata-lock-[\da-f]{16}-\d+-[\da-f]{12}$/.test(name);
}

export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function keyOf(text: string): string {
  return `${PREFIX}${createHash('sha256').update(text).digest('hex').slice(0, 16)}-`;
}

/**
 * Where an image's lock files go. One beside the image is seen by other machines. One named after its inode covers hard
 * links and renames.
 */
function placesOf(image: string): LockFolder[] {
  // TMPDIR differs between users and programs, which must all use the same folder.
  const folder = process.platform === 'win32' ? tmpdir() : '/tmp';
  if (/^\\\\[.?]\\[^\\]+$/.test(image)) return [{ folder, key: keyOf(image.slice(4).toLowerCase()), required: true }];
  const real = realpathSync.native(image);
  const stats = statSync(real, { bigint: true });
  if (!stats.isFile()) return [{ folder, key: keyOf(`device ${stats.rdev}`), required: true }];
  return [
    { folder: dirname(real), key: keyOf(`name ${basename(real)}`), required: true },
    { folder, key: keyOf(`file ${stats.dev}:${stats.ino}`), required: stats.nlink > 1 },
  ];
}

function isAbandoned(path: string): boolean {
  return Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) > ABANDONED_MS;
}

function findRival({ folder, key }: LockFolder, own: string): OtherWriter | undefined {
  for (const name of readdirSync(folder)) {
    const path = join(folder, name);
    if (!name.startsWith(key) || path === own) continue;
    const verdict = inspectLockFile(path);
    if (verdict.state === 'alive' || verdict.state === 'unknown') return { path, ...verdict };
    // A writer that is still filling in its lock file has not looked for others yet, and will find ours.
    if (verdict.state === 'dead' || isAbandoned(path)) discardFile(path);
  }
  return undefined;
}

function busy(image: string, { path, state, holder }: OtherWriter): StrataError {
  const pid = Number(basename(path).split('-').at(-2));
  const who = pid === process.pid && state === 'alive' ? 'this program' : 'another program';
  const facts = [
    `process ${pid}`,
    holder?.user && `of ${holder.user}`,
    holder && `on ${holder.host}`,
    holder?.since && `since ${holder.since}`,
  ];
  const advice = state === 'alive' ? 'wait for it, or turn editing off there' : `if that has ended, delete ${path}`;
  const message = `"${image}" is being edited by ${who} (${facts.filter(Boolean).join(' ')}); ${advice}`;
  return new StrataError(printable(message), 'EBUSY');
}

function unlockable(image: string, folder: string, error: unknown): StrataError {
  const code = errorCode(hostError(error, folder)) ?? 'unknown error';
  const cause = ['EACCES', 'EPERM', 'EROFS'].includes(code)
    ? `the folder ${folder} is read-only; make it writable, or edit a copy elsewhere`
    : code === 'ENOSPC'
      ? `the disk that holds ${folder} is full; free some space there`
      : `no file can be made in ${folder} (${code})`;
  return new StrataError(printable(`"${image}" cannot be locked for editing, because ${cause}`), code);
}

/** The right to write one image. Readers take no lock. */
export class WriterLock {
  private readonly withdrawals: (() => void)[] = [];

  private constructor() {}

  /** Throws a StrataError with the code EBUSY, which names the holder, if the image has a writer. */
  static take(image: string): WriterLock {
    const places = placesOf(image);
    const lock = new WriterLock();
    for (let tries = 1; ; tries++) {
      const otherWriter = lock.tryTake(image, places);
      if (!otherWriter) return lock;
      lock.release();
      if (tries === TRIES) throw busy(image, otherWriter);
      // The other writer may have been taking the lock too, and have given up as well.
      pause(randomInt(1, 12 * tries));
    }
  }

  /** Whether some writer holds the image now. It changes nothing. */
  static isHeld(image: string): boolean {
    return placesOf(image).some(({ folder, key }) =>
      readdirSync(folder).some((name) => name.startsWith(key) && inspectLockFile(join(folder, name)).state === 'alive'),
    );
  }

  release(): void {
    for (const withdraw of this.withdrawals.splice(0)) withdraw();
  }

  private tryTake(image: string, places: LockFolder[]): OtherWriter | undefined {
    for (const place of places) {
      const own = join(place.folder, `${place.key}${process.pid}-${randomBytes(6).toString('hex')}`);
      try {
        this.withdrawals.push(createLockFile(own));
        const otherWriter = findRival(place, own);
        if (otherWriter) return otherWriter;
      } catch (error) {
        if (!place.required) continue;
        this.release();
        throw unlockable(image, place.folder, error);
      }
    }
    return undefined;
  }
}
