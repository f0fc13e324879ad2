import type { Stat } from '../../../../../shared/model';
import { StrataError } from '../../../core/errors';
import type { Content } from './content';
import type { Namespace } from './namespace';
import type { Writer } from './writer';

/** As for `fs.open`. */
export type OpenFlags = 'r' | 'r+' | 'w' | 'wx' | 'w+' | 'wx+' | 'a' | 'ax' | 'a+' | 'ax+';

/** An open file. It stays usable after it is renamed or loses its last name. */
export class LfsHandle {
  /** Where `read` and `write` continue when they are given no position. */
  position = 0;
  private open = true;

  constructor(
    private readonly parts: { writer: Writer; content: Content; names: Namespace },
    readonly inode: number,
    private readonly flags: OpenFlags,
  ) {}

  stat(): Stat {
    this.check(true);
    return this.parts.writer.cache.file(this.inode).stat();
  }

  /** Returns the number of bytes read, which is less than asked for at the end of the file. */
  read(target: Uint8Array, position?: number): number {
    this.check(/[r+]/.test(this.flags));
    const count = this.parts.content.read(this.inode, position ?? this.position, target);
    if (position === undefined) this.position += count;
    return count;
  }

  write(bytes: Uint8Array, position?: number): number {
    this.check(this.flags !== 'r');
    const start = this.flags.startsWith('a') ? this.stat().size : (position ?? this.position);
    this.parts.content.write(this.inode, start, bytes);
    if (position === undefined) this.position = start + bytes.length;
    return bytes.length;
  }

  truncate(size = 0): void {
    this.check(this.flags !== 'r');
    this.parts.content.truncate(this.inode, size);
  }

  /** Makes this file, and all else done so far, survive a crash. Unlike a sync it leaves the ifile unwritten. */
  fsync(): void {
    this.check(true);
    this.parts.writer.fsync();
  }

  close(): void {
    if (this.open) this.parts.names.release(this.inode);
    this.open = false;
  }

  private check(allowed: boolean): void {
    this.parts.writer.checkUsable();
    if (!this.open) throw new StrataError('the file is closed', 'EBADF');
    if (!allowed) throw new StrataError(`the file was opened with "${this.flags}", which does not allow this`, 'EBADF');
  }
}
