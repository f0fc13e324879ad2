import type { Property } from '../../../../shared/model';
import { formatCount, formatSize, formatTime, plural } from '../../../../shared/text';
import { attempt } from '../../core/errors';
import type { Source } from '../../core/source';
import { flagNames, unixSeconds } from '../../core/struct';
import { namesOf } from '../../core/struct/names';
import { properties } from '../../core/struct/properties';
import { formatDeviceNumber } from '../common/unix';
import { UnixNode, type ExtendedAttribute, type UnixMetadata } from '../common/unix-node';
import { formatXattr } from '../common/xattr';
import { readContent } from './content';
import type { Inode } from './filesystem';
import { COMPAT, INCOMPAT, INODE_FLAG, RO_COMPAT, STATE } from './flags';
import type { Geometry } from './geometry';
import { pointerAt } from './indirect';
import type { Storage } from './inode';
import { InodeRecord, WORD } from './records';
import { INLINE_DATA_NAME, xattrsOf, type Xattr } from './xattr';

/** Linux limits an attribute's value to this size. */
const MAX_VALUE = 64 * 1024;

const STORAGE_NAMES: Record<Storage, string | undefined> = {
  extents: 'Extent tree',
  blocks: 'Block map',
  inline: 'Inline data',
  'fast-symlink': 'In the inode',
  none: undefined,
};

export function describeXattr(inode: Inode, { value, valueInode, size }: Xattr): string {
  if (valueInode === 0) return formatXattr(value.bytes);
  if (size > MAX_VALUE) return `(${plural(size, 'byte')}, in inode ${valueInode})`;
  const { fs } = inode;
  const bytes = attempt(fs.report, inode.where, () => {
    const holder = fs.liveInode(valueInode);
    if (!holder.has(INODE_FLAG.EA_INODE) || holder.size !== size)
      throw holder.damage('it is not that attribute’s value');
    return readContent(holder, MAX_VALUE);
  });
  return bytes ? formatXattr(bytes) : '(unreadable)';
}

/** The base of ext's live and deleted nodes: what both read from their inode alone. */
export abstract class InodeNode extends UnixNode {
  protected abstract get inode(): Inode;

  protected get source(): Source {
    return this.inode.fs.source;
  }

  protected get maxTargetLength(): number {
    return this.inode.fs.geometry.blockSize;
  }

  protected override get inodeNumber(): number {
    return this.inode.number;
  }

  protected metadata(): UnixMetadata {
    return this.inode.metadata();
  }

  /** A 16-bit number is in the first word of `i_block`, and a larger one in the second. */
  protected deviceNumber(): string {
    const { blockArea } = this.inode;
    const small = pointerAt(blockArea, 0);
    return formatDeviceNumber(small === 0 ? pointerAt(blockArea, 1) : small & 0xffff);
  }

  protected formatDetails(): Property[] {
    const { inode } = this;
    const project = inode.field(InodeRecord.fields.i_projid);
    return properties({
      Storage: STORAGE_NAMES[inode.storage],
      Allocated: formatSize(inode.allocatedBytes),
      Flags: flagNames(inode.flags, namesOf(INODE_FLAG)).join(', '),
      Generation: String(inode.field(InodeRecord.fields.i_generation)),
      Project: project !== 0 && String(project),
    });
  }

  protected override extendedAttributes(): ExtendedAttribute[] {
    const { inode } = this;
    return xattrsOf(inode)
      .filter(({ name }) => name !== INLINE_DATA_NAME)
      .map((xattr) => ({ name: xattr.name, value: describeXattr(inode, xattr) }));
  }
}

function superblockTime(low: number, high: number): string | undefined {
  const time = unixSeconds(high * WORD + low);
  return time && formatTime(time);
}

/** `journal` says what state the journal is in. */
export function volumeDetails(geometry: Geometry, journal: string | undefined): Property[] {
  const { sb, blockSize, blockCount, clusterBlocks } = geometry;
  const free = geometry.wide(sb.s_free_blocks_count_lo, sb.s_free_blocks_count_hi);
  const clean = (sb.s_state & STATE.clean) !== 0 && !geometry.incompat(INCOMPAT.needs_recovery);
  const features = [
    ...flagNames(sb.s_feature_compat, namesOf(COMPAT)),
    ...flagNames(sb.s_feature_incompat, namesOf(INCOMPAT)),
    ...flagNames(sb.s_feature_ro_compat, namesOf(RO_COMPAT)),
  ];
  return properties({
    UUID: sb.s_uuid,
    State: `${clean ? 'Clean' : 'Not cleanly unmounted'}${sb.s_state & STATE.errors ? ', with errors' : ''}`,
    'Block size': formatSize(blockSize),
    'Cluster size': clusterBlocks > 1 && formatSize(blockSize * clusterBlocks),
    Blocks: `${formatCount(blockCount)} (${formatCount(free)} free)`,
    Inodes: `${formatCount(sb.s_inodes_count)} (${formatCount(sb.s_free_inodes_count)} free)`,
    'Inode size': formatSize(geometry.inodeSize),
    'Block groups': `${formatCount(geometry.groupCount)} of ${plural(sb.s_blocks_per_group, 'block')}`,
    Journal: journal,
    Created: superblockTime(sb.s_mkfs_time, sb.s_mkfs_time_hi),
    'Last mounted': superblockTime(sb.s_mtime, sb.s_mtime_hi),
    'Last mounted on': sb.s_last_mounted,
    'Last written': superblockTime(sb.s_wtime, sb.s_wtime_hi),
    Features: features.join(', '),
  });
}
