import type { FileType, Link, Property, Stat, Timestamp } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import { ContentSource } from '../api/content';
import type { Extent } from '../api/extent';
import { decodeUtf8 } from '../api/names';
import type { FileNode } from '../api/node';
import { isDevice, MODE_NAMES, typeOfMode } from './unix';
import { formatXattr } from './xattr';

/** What the inodes of all Unix file systems hold. */
export interface UnixMetadata {
  /** The type and permission bits, as in `st_mode`. */
  mode: number;
  size: number;
  uid: number;
  gid: number;
  links: number;
  mtime: Timestamp;
  ctime: Timestamp;
  atime?: Timestamp;
  birthtime?: Timestamp;
}

export interface ExtendedAttribute {
  name: string;
  /** A string is shown as it is, as for a value that cannot be read. */
  value: Buffer | string;
}

export function unixStat({ mode, size, uid, gid, links, mtime, atime, ctime, birthtime }: UnixMetadata): Stat {
  const type = typeOfMode(mode);
  if (type === 'special') size = 0;
  mode &= 0o7777;
  const stat: Stat = atime
    ? { type, size, mtime, atime, ctime, mode, uid, gid, links }
    : { type, size, mtime, ctime, mode, uid, gid, links };
  if (birthtime) stat.birthtime = birthtime;
  return stat;
}

/** A node that has a Unix inode. A driver supplies the inode's fields, and gets `stat`, `target` and `details`. */
export abstract class UnixNode implements FileNode {
  abstract readonly name: string;
  abstract readonly id: number;
  abstract readonly type: FileType;

  abstract children(): Iterable<FileNode>;
  abstract extents(): Iterable<Extent>;
  abstract definitions(): Link[];

  /** Reads the inode. Throws DamageError if it cannot be read. */
  protected abstract metadata(): UnixMetadata;
  /** What the node's extents point into. */
  protected abstract get source(): Source;
  /** The longest symlink target that the format allows, in bytes. */
  protected abstract get maxTargetLength(): number;
  /** The number of a character or block device, for display. It is asked of no other node. */
  protected abstract deviceNumber(): string;
  /** What only this format knows about the inode. */
  protected abstract formatDetails(): Property[];

  protected extendedAttributes(): Iterable<ExtendedAttribute> {
    return [];
  }

  protected get inodeNumber(): number | bigint {
    return this.id;
  }

  stat(): Stat {
    return unixStat(this.metadata());
  }

  target(): string {
    const content = new ContentSource(this.source, this);
    if (content.size > this.maxTargetLength) {
      const what = `its link target claims ${content.size} bytes, and may have only ${this.maxTargetLength}`;
      throw new DamageError(what, `inode ${this.inodeNumber}`);
    }
    return decodeUtf8(readBytes(content, 0, content.size));
  }

  details(): Property[] {
    const { mode } = this.metadata();
    const common = properties({
      Inode: String(this.inodeNumber),
      Kind: typeOfMode(mode) === 'special' && (MODE_NAMES[mode >> 12] ?? `unknown (${mode >> 12})`),
      Device: isDevice(mode) && this.deviceNumber(),
    });
    const attributes = Array.from(this.extendedAttributes(), ({ name, value }) => ({
      label: name,
      value: typeof value === 'string' ? value : formatXattr(value),
    }));
    return [...common, ...this.formatDetails(), ...attributes];
  }
}
