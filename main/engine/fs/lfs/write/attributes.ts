import { StrataError } from '../../../core/errors';
import type { Attributes } from '../../api/editor';
import type { Inode } from '../records';
import type { CachedFile } from './cached-file';

function setMtime(inode: Inode, seconds: number, nanoseconds: number): void {
  inode.i_mtime = seconds;
  inode.i_mtime_ns = nanoseconds;
}

/** Sets a file's ctime, and with `content` its mtime too. `now` is in milliseconds. */
export function stamp(file: CachedFile, now: number, content: boolean): void {
  const { inode } = file;
  file.touch();
  inode.i_ctime = Math.floor(now / 1000);
  inode.i_ctime_ns = Math.floor(now - inode.i_ctime * 1000) * 1e6;
  if (content) setMtime(inode, inode.i_ctime, inode.i_ctime_ns);
}

export function checkAttributes({ mode = 0, uid = 0, gid = 0, mtime }: Attributes): void {
  const fits = (value: number, limit: number): boolean => Number.isInteger(value) && value >= 0 && value < limit;
  const timeFits = !mtime || (Number.isSafeInteger(mtime.seconds) && fits(mtime.nanoseconds, 1e9));
  if (timeFits && [mode, uid, gid].every((value) => fits(value, 2 ** 32))) return;
  throw new StrataError('a mode, owner or time is out of range', 'EINVAL');
}

export function applyAttributes(file: CachedFile, { mode, uid, gid, mtime }: Attributes): void {
  const { inode } = file;
  file.touch();
  if (mode !== undefined) inode.i_mode = (inode.i_mode & ~0o7777) | (mode & 0o7777);
  inode.i_uid = uid ?? inode.i_uid;
  inode.i_gid = gid ?? inode.i_gid;
  if (mtime) setMtime(inode, mtime.seconds, mtime.nanoseconds);
}
