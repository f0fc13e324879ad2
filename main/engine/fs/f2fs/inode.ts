import type { FileType } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { typeOfMode } from '../common/unix';
import type { UnixMetadata } from '../common/unix-node';
import { ADDRS_PER_INODE, ADDRS_PER_NODE, BLOCK, checksum, readBlock } from './layout';
import {
  ADVISE,
  FEATURE,
  FLAG,
  Footer,
  FOOTER_AT,
  INLINE,
  InodeExtra,
  InodeHead,
  MAX_LOG_CLUSTER,
  type Superblock,
} from './records';

const DEFAULT_XATTR_ADDRS = 50;

/** The `offset` of the node that holds a file's extended attributes. */
export const XATTR_NODE = 0x1fffffff;

/** An inode, or a block of addresses or of node ids. */
export interface NodeBlock {
  address: number;
  bytes: Buffer;
  footer: Footer;
  /** Its place in its file's tree, counted depth first. An inode's is 0. */
  offset: number;
}

export function readNodeBlock(source: Source, address: number): NodeBlock {
  const bytes = readBlock(source, address);
  const footer = Footer.read(bytes, FOOTER_AT);
  return { address, bytes, footer, offset: footer.flag >>> 3 };
}

export function isInode({ footer }: NodeBlock): boolean {
  return footer.nid === footer.ino;
}

export class Inode {
  readonly id: number;
  readonly head: InodeHead;
  /** Zero in the fields that it has no room for. */
  readonly extra: InodeExtra;
  readonly type: FileType;
  /** Where its own addresses start, and its inline extended attributes after them. */
  readonly addressesAt: number;
  readonly xattrsAt: number;
  /** In blocks; 1 unless the file is compressed. */
  readonly cluster: number;
  /** Roll-forward may raise it. */
  size: number;

  constructor(
    private readonly sb: Superblock,
    readonly node: NodeBlock,
  ) {
    const { bytes } = node;
    this.id = node.footer.ino;
    this.head = InodeHead.read(bytes);
    this.type = typeOfMode(this.head.i_mode);
    this.size = this.head.i_size;
    const extraSize = this.has(INLINE.extra_attr) ? bytes.readUInt16LE(InodeHead.size) : 0;
    this.addressesAt = InodeHead.size + extraSize;
    const extra = Buffer.alloc(InodeExtra.size);
    bytes.copy(extra, 0, InodeHead.size, this.addressesAt);
    this.extra = InodeExtra.read(extra);
    this.xattrsAt = InodeHead.size + (ADDRS_PER_INODE - this.xattrAddresses()) * 4;
    if (extraSize % 4 !== 0 || this.addressesAt + 4 > this.xattrsAt)
      throw this.fault('its attributes do not fit in it');
    const compressed = this.type === 'file' && sb.feature & FEATURE.compression && this.head.i_flags & FLAG.compress;
    const log = compressed ? this.extra.i_log_cluster_size : 0;
    if (log === 1 || log > MAX_LOG_CLUSTER) throw this.fault('its cluster size is impossible');
    this.cluster = 2 ** log;
  }

  has(inline: number): boolean {
    return (this.head.i_inline & inline) !== 0;
  }

  get encrypted(): boolean {
    return (this.head.i_advise & ADVISE.encrypt) !== 0;
  }

  get isInline(): boolean {
    return this.has(INLINE.data | INLINE.dentry);
  }

  /** The name that it records for itself. Undefined if it has none that a folder could hold. */
  get ownName(): Buffer | undefined {
    const { offset, size } = InodeHead.fields.i_name;
    const length = this.head.i_namelen;
    return length > 0 && length <= size ? Buffer.from(this.node.bytes.subarray(offset, offset + length)) : undefined;
  }

  /** Inline content leaves the first address free. */
  get inlineAt(): number {
    return this.addressesAt + 4;
  }

  get inlineBytes(): Buffer {
    return this.node.bytes.subarray(this.inlineAt, this.xattrsAt);
  }

  /** How many addresses it holds itself. A cluster never spans two nodes. */
  get ownAddresses(): number {
    return this.wholeClusters((this.xattrsAt - this.addressesAt) / 4);
  }

  get nodeAddresses(): number {
    return this.wholeClusters(ADDRS_PER_NODE);
  }

  /** What `i_inode_checksum` should be, if it has one. */
  get checksum(): number | undefined {
    const at = InodeHead.size + InodeExtra.fields.i_inode_checksum.offset;
    if (!(this.sb.feature & FEATURE.inode_checksum) || this.addressesAt < at + 4) return undefined;
    const { bytes } = this.node;
    const word = (offset: number): Buffer => bytes.subarray(offset, offset + 4);
    const identity = [word(FOOTER_AT + Footer.fields.ino.offset), word(InodeHead.fields.i_generation.offset)];
    const uuid = Buffer.from(this.sb.uuid.replaceAll('-', ''), 'hex');
    return checksum([uuid, ...identity, bytes.subarray(0, at), Buffer.alloc(4), bytes.subarray(at + 4)], 0xffffffff);
  }

  /** Throws unless it can be trusted. */
  verified(byChecksum = true): this {
    const expected = byChecksum ? this.checksum : undefined;
    if (expected !== undefined && expected !== this.extra.i_inode_checksum) throw this.fault('its checksum is bad');
    if (this.has(INLINE.extra_attr) && !(this.sb.feature & FEATURE.extra_attr)) {
      throw this.fault('it is marked as having extra attributes, on a volume without extra_attr');
    }
    if (this.has(this.type === 'dir' ? INLINE.data : INLINE.dentry))
      throw this.fault('its inline flags do not fit its type');
    const nodes = 2 + 2 * ADDRS_PER_NODE + ADDRS_PER_NODE ** 2;
    if (this.size > (ADDRS_PER_INODE + nodes * ADDRS_PER_NODE) * BLOCK) throw this.fault('its size is impossible');
    return this;
  }

  metadata(): UnixMetadata {
    const { head, extra } = this;
    const born = this.sb.feature & FEATURE.inode_crtime && extra.i_crtime !== 0;
    return {
      size: this.size,
      mtime: { seconds: head.i_mtime, nanoseconds: head.i_mtime_nsec % 1e9 },
      atime: { seconds: head.i_atime, nanoseconds: head.i_atime_nsec % 1e9 },
      ctime: { seconds: head.i_ctime, nanoseconds: head.i_ctime_nsec % 1e9 },
      ...(born ? { birthtime: { seconds: extra.i_crtime, nanoseconds: extra.i_crtime_nsec % 1e9 } } : {}),
      mode: head.i_mode,
      uid: head.i_uid,
      gid: head.i_gid,
      links: head.i_links,
    };
  }

  fault(what: string): DamageError {
    return new DamageError(what, `inode ${this.id}`, this.node.address * BLOCK);
  }

  private xattrAddresses(): number {
    if (this.sb.feature & FEATURE.flexible_inline_xattr && this.has(INLINE.extra_attr)) {
      return this.extra.i_inline_xattr_size;
    }
    return this.has(INLINE.xattr | INLINE.dentry) ? DEFAULT_XATTR_ADDRS : 0;
  }

  private wholeClusters(count: number): number {
    return count - (count % this.cluster);
  }
}
