/*
 * A lock file is a small file that a writer keeps open for as long as it writes. A process id alone does not show that
 * the writer is alive, since ids are reused and a worker thread can die before its process. So the test is whether the
 * file is still open. Linux shows that in /proc. On macOS and Windows the writer holds a lock on the file, which ends
 * when the file is closed.
 */

import {
  closeSync,
  constants,
  fchmodSync,
  openSync,
  readFileSync,
  readlinkSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname, userInfo } from 'node:os';
import { discardFile, errorCode } from './host';

export interface Holder {
  version: number;
  pid: number;
  host: string;
  user?: string;
  since?: string;
  fd?: number;
  /** The platform whose kernel holds a lock on the lock file. */
  lockedBy?: string;
  /** On Linux: the boot id, the namespace that `pid` counts in, and the clock tick at which the process started. */
  boot?: string;
  namespace?: string;
  started?: string;
}

/**
 * `unknown` is a writer on another machine, in a container, or of a later release. `unwritten` is a lock file that is
 * still empty.
 */
export type LockFileState = { state: 'alive' | 'unknown'; holder?: Holder } | { state: 'dead' | 'unwritten' };

/**
 * O_EXLOCK and O_SHLOCK of macOS, and libuv's flag for no sharing on Windows. Node accepts them, but has no names for
 * them.
 */
const EXCLUSIVE = { darwin: 0x20, win32: 0x10000000 }[process.platform as string] ?? 0;
const DARWIN_SHARED = 0x10;
/** EOPNOTSUPP, which on macOS is not ENOTSUP, and has no name in libuv. */
const DARWIN_NO_LOCKS = -102;
const VERSION = 1;
const MAX_CLAIM = 64 * 1024;

function ifPossible<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const bootId = (): string | undefined =>
  ifPossible(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
const pidNamespace = (): string | undefined => ifPossible(() => readlinkSync('/proc/self/ns/pid'));

/** Fields 3 and 22 of proc_pid_stat(5). The name before them may hold spaces and brackets. */
function processStatus(pid: number): { state?: string; started?: string } {
  const text = ifPossible(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
  const fields = text?.slice(text.lastIndexOf(')') + 2).split(' ');
  return { state: fields?.[0], started: fields?.[19] };
}

function create(path: string): { fd: number; lockedBy?: string } {
  const flags = constants.O_WRONLY | constants.O_CREAT;
  try {
    const fd = openSync(path, flags | constants.O_EXCL | EXCLUSIVE);
    return { fd, lockedBy: EXCLUSIVE ? process.platform : undefined };
  } catch (error) {
    // Some network file systems have no locks.
    const { code, errno } = error as NodeJS.ErrnoException;
    if (code !== 'ENOTSUP' && !(process.platform === 'darwin' && errno === DARWIN_NO_LOCKS)) throw error;
    return { fd: openSync(path, flags) };
  }
}

/** Creates a lock file at `path`, which must be unique to the caller. It returns the function that removes the file. */
export function createLockFile(path: string): () => void {
  const { fd, lockedBy } = create(path);
  const withdraw = (): void => {
    closeSync(fd);
    discardFile(path);
  };
  const holder: Holder = {
    version: VERSION,
    pid: process.pid,
    host: hostname(),
    user: ifPossible(() => userInfo().username),
    since: new Date().toISOString(),
    fd,
    lockedBy,
    boot: bootId(),
    namespace: pidNamespace(),
    started: processStatus(process.pid).started,
  };
  try {
    ifPossible(() => fchmodSync(fd, 0o644));
    writeFileSync(fd, JSON.stringify(holder));
  } catch (error) {
    withdraw();
    throw error;
  }
  return withdraw;
}

function isHolder({ pid, host }: Holder): boolean {
  return Number.isInteger(pid) && pid > 0 && typeof host === 'string';
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

function isLockedOnDarwin(path: string): boolean {
  try {
    closeSync(openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | DARWIN_SHARED));
    return false;
  } catch (error) {
    return errorCode(error) !== 'ENOENT';
  }
}

function isOpenOnLinux(path: string, holder: Holder): boolean {
  const { state, started } = processStatus(holder.pid);
  // /proc may be mounted so as to hide other users' processes.
  if (started === undefined) return exists(holder.pid);
  if (started !== holder.started || state === 'Z') return false;
  try {
    const held = statSync(`/proc/${holder.pid}/fd/${holder.fd}`, { bigint: true });
    const lockFile = statSync(path, { bigint: true });
    return held.dev === lockFile.dev && held.ino === lockFile.ino;
  } catch (error) {
    return errorCode(error) !== 'ENOENT';
  }
}

/** Whether the holder of a lock file is alive. It is undefined if this machine cannot tell. */
function isAlive(path: string, holder: Holder): boolean | undefined {
  // On Windows, a lock file that could be read is not locked.
  if (holder.lockedBy === process.platform) return process.platform === 'darwin' && isLockedOnDarwin(path);
  const boot = bootId();
  if (boot !== undefined && holder.boot === boot) {
    return holder.namespace === pidNamespace() ? isOpenOnLinux(path, holder) : undefined;
  }
  if (holder.host !== hostname()) return undefined;
  return holder.boot === boot && exists(holder.pid);
}

export function inspectLockFile(path: string): LockFileState {
  let holder: Holder | undefined;
  try {
    const stats = statSync(path);
    const text = stats.isFile() && stats.size <= MAX_CLAIM ? readFileSync(path, 'utf8') : '';
    const written = ifPossible(() => JSON.parse(text) as Holder | null);
    if (written && written.version > VERSION) return { state: 'unknown' };
    holder = written && isHolder(written) ? written : undefined;
  } catch (error) {
    const code = errorCode(error);
    return { state: code === 'ENOENT' ? 'dead' : code === 'EBUSY' ? 'alive' : 'unknown' };
  }
  if (!holder) return { state: 'unwritten' };
  const alive = isAlive(path, holder);
  return alive === false ? { state: 'dead' } : { state: alive ? 'alive' : 'unknown', holder };
}
