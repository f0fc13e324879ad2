/*
 * A claim is a small file that a writer keeps open for as long as it writes. A process id alone says little,
 * since ids are reused and a worker thread can die before its process, so the test of life is whether the file
 * is still open: Linux shows that in /proc, and macOS and Windows hold a lock on it that ends with the descriptor.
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
import { discardFile, errorCode } from '../export/host';

export interface Holder {
  version: number;
  pid: number;
  host: string;
  user?: string;
  since?: string;
  fd?: number;
  /** The platform whose kernel holds a lock on the claim. */
  lockedBy?: string;
  /** Linux: the boot, the namespace that `pid` counts in, and the tick at which the process began. */
  boot?: string;
  namespace?: string;
  started?: string;
}

/** `unknown` is a writer on another machine or in a container. `unwritten` is a claim with nothing in it yet. */
export type Verdict = { state: 'alive' | 'unknown'; holder?: Holder } | { state: 'dead' | 'unwritten' };

/** O_EXLOCK and O_SHLOCK of macOS, and libuv's flag for no sharing on Windows. Node passes them on, unnamed. */
const EXCLUSIVE = { darwin: 0x20, win32: 0x10000000 }[process.platform as string] ?? 0;
const DARWIN_SHARED = 0x10;

function quietly<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const bootId = (): string | undefined => quietly(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
const pidNamespace = (): string | undefined => quietly(() => readlinkSync('/proc/self/ns/pid'));

/** Fields 3 and 22 of proc_pid_stat(5). The name before them may hold spaces and brackets. */
function processStatus(pid: number): { state?: string; started?: string } {
  const text = quietly(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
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
    if (errorCode(error) !== 'ENOTSUP') throw error;
    return { fd: openSync(path, flags) };
  }
}

/** Makes a claim at `path`, which no one else will choose, and gives the function that withdraws it. */
export function makeClaim(path: string): () => void {
  const { fd, lockedBy } = create(path);
  const withdraw = (): void => {
    closeSync(fd);
    discardFile(path);
  };
  const holder: Holder = {
    version: 1,
    pid: process.pid,
    host: hostname(),
    user: quietly(() => userInfo().username),
    since: new Date().toISOString(),
    fd,
    lockedBy,
    boot: bootId(),
    namespace: pidNamespace(),
    started: processStatus(process.pid).started,
  };
  try {
    quietly(() => fchmodSync(fd, 0o644));
    writeFileSync(fd, JSON.stringify(holder));
  } catch (error) {
    withdraw();
    throw error;
  }
  return withdraw;
}

function parse(text: string): Holder | undefined {
  const holder = quietly(() => JSON.parse(text) as Holder | null);
  return holder && Number.isInteger(holder.pid) && holder.pid > 0 && typeof holder.host === 'string'
    ? holder
    : undefined;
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
    const claim = statSync(path, { bigint: true });
    return held.dev === claim.dev && held.ino === claim.ino;
  } catch (error) {
    return errorCode(error) !== 'ENOENT';
  }
}

/** Undefined if there is no telling from here. */
function lives(path: string, holder: Holder): boolean | undefined {
  // On Windows, a claim that could be read is not locked.
  if (holder.lockedBy === process.platform) return process.platform === 'darwin' && isLockedOnDarwin(path);
  const boot = bootId();
  if (boot !== undefined && holder.boot === boot) {
    return holder.namespace === pidNamespace() ? isOpenOnLinux(path, holder) : undefined;
  }
  if (holder.host !== hostname()) return undefined;
  return holder.boot === boot && exists(holder.pid);
}

export function judgeClaim(path: string): Verdict {
  let holder: Holder | undefined;
  try {
    holder = statSync(path).isFile() ? parse(readFileSync(path, 'utf8')) : undefined;
  } catch (error) {
    const code = errorCode(error);
    return { state: code === 'ENOENT' ? 'dead' : code === 'EBUSY' ? 'alive' : 'unknown' };
  }
  if (!holder) return { state: 'unwritten' };
  const alive = lives(path, holder);
  return alive === false ? { state: 'dead' } : { state: alive ? 'alive' : 'unknown', holder };
}
