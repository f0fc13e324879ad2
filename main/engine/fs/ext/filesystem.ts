import { formatCount } from '../../../../shared/text';
import { damage, DamageError, type Report } from '../../core/errors';
import { Lru } from '../../core/lru';
import { quietly } from '../../core/quietly';
import { readBytes, type Source } from '../../core/source';
import { CachedSource } from '../../io/sources/cached';
import { PageCache, type Page } from '../../io/sources/pages';
import type { Geometry } from './geometry';
import { Group } from './group';
import { InodeOf } from './inode';

/** An indexed folder lists its inodes in no order, so the cache may grow to hold the tables of a large one: 32 MiB. */
const TABLE_PAGES = 1024;
/** Large enough to pass straight through a CachedSource below. */
const TABLE_PAGE = 32 * 1024;

export type Inode = InodeOf<FileSystem>;

/** Blocks, groups and inodes by number. */
export class FileSystem {
  /** `source`, for the small reads of descriptors. */
  readonly metadata: Source;
  private readonly groups = new Lru<number, Group>(1024);
  private readonly tablePages: PageCache;
  private readonly bitmaps = new Lru<number, Buffer>(64);
  private lastGroup?: Group;
  private lastPage?: Page;

  constructor(
    readonly source: Source,
    readonly geometry: Geometry,
    readonly report: Report,
    /** False to read files whose extent blocks or fs-verity hashes fail their checks. */
    readonly verify = true,
  ) {
    this.metadata = new CachedSource(source, 4096, 64);
    this.tablePages = new PageCache(source, TABLE_PAGE, TABLE_PAGES);
  }

  block(number: number): Buffer {
    const { blockSize } = this.geometry;
    if (!this.geometry.holds(number))
      throw new DamageError(`block ${formatCount(number)} is outside the volume’s data`);
    return readBytes(this.source, number * blockSize, blockSize);
  }

  group(number: number): Group {
    if (this.lastGroup?.number === number) return this.lastGroup;
    return (this.lastGroup = this.groups.fetch(number, () => {
      const group = new Group(this, number);
      if (group.checksumIsBad)
        this.report(damage('its descriptor has a bad checksum', `group ${number}`, group.offset));
      return group;
    }));
  }

  /** A set bit for each cluster of the group that is in use. */
  blockBitmap(group: number): Buffer {
    return this.bitmaps.fetch(group, () => this.group(group).bitmap('block'));
  }

  inodeOffset(number: number): number {
    const { sb, blockSize, inodeSize, inodeTableBlocks } = this.geometry;
    if (number < 1 || number > sb.s_inodes_count) throw new DamageError(`there is no inode ${number}`);
    const group = this.group(Math.floor((number - 1) / sb.s_inodes_per_group));
    if (!this.geometry.holds(group.inodeTable, inodeTableBlocks)) {
      throw new DamageError('its inode table is outside the volume', `group ${group.number}`, group.offset);
    }
    return group.inodeTable * blockSize + ((number - 1) % sb.s_inodes_per_group) * inodeSize;
  }

  /** The record at `offset`, in memory of its own. */
  inodeBytes(offset: number): Buffer {
    return readBytes(this.source, offset, this.geometry.inodeSize);
  }

  /** Any slot of the inode table, in use or not, and unchecked. */
  inode(number: number): Inode {
    const offset = this.inodeOffset(number);
    const { inodeSize } = this.geometry;
    const within = offset % TABLE_PAGE;
    const paged = within + inodeSize <= TABLE_PAGE && offset + inodeSize <= this.source.size;
    const page = paged ? this.tablePage(offset - within) : undefined;
    if (page) return new InodeOf(this, number, offset, page, within);
    return new InodeOf(this, number, offset, this.inodeBytes(offset), 0);
  }

  /** An inode that something points to, and that therefore has to be in use. */
  liveInode(number: number): Inode {
    const inode = this.inode(number);
    if (inode.links === 0) throw inode.damage('it is not in use');
    if (!inode.typeName) throw inode.damage('its mode has no known file type');
    if (inode.checksumIsBad) inode.report('it has a bad checksum');
    return inode;
  }

  /**
   * Returns undefined if the page has a bad sector. Its inodes are then read one by one, so that the others are not
   * lost.
   */
  private tablePage(offset: number): Page | undefined {
    if (this.lastPage?.offset === offset) return this.lastPage;
    return (this.lastPage = quietly(() => this.tablePages.at(offset)));
  }
}
