/* The tree of a former volume. */

import type { FileType, Link, Stat } from '../../../../../shared/model';
import { baseName, ORPHANS } from '../../../../../shared/paths';
import { formatSize } from '../../../../../shared/text';
import type { Source } from '../../../core/source';
import { properties } from '../../../core/struct/properties';
import type { Volume } from '../../api/driver';
import type { FileNode } from '../../api/node';
import { isInternal } from '../allocation';
import { DeletedNode } from '../deleted/nodes';
import type { Inode } from '../filesystem';
import { InodeSet } from '../inode-set';
import { unreachedInodes } from '../reachability';
import { ROOT_INODE } from '../records';
import { FormerFileSystem, type FolderEntry } from './filesystem';
import type { ExtPlan } from './plan';

/** No file has this inode number. */
const ORPHANS_ID = 0;

class FormerNode extends DeletedNode {
  readonly remnant: FileNode['remnant'];

  constructor(
    private readonly fs: FormerFileSystem,
    inode: Inode,
    name: string,
    named: boolean,
  ) {
    super(inode, name, inode.number);
    this.remnant = { named, layout: 'recorded' };
  }

  override children(): Iterable<FileNode> {
    return this.type === 'dir' ? childrenOf(this.fs, this.id) : [];
  }
}

/** A folder that has no inode. */
function bareFolder(name: string, id: number, named: boolean, children: () => Iterable<FileNode>): FileNode {
  const type: FileType = 'dir';
  const stat = (): Stat => ({ type, size: 0 });
  const none = (): never[] => [];
  const definitions = (): Link[] => [];
  return {
    name,
    id,
    type,
    remnant: { named, layout: 'recorded' },
    stat,
    children,
    extents: none,
    details: none,
    definitions,
  };
}

function nodeOf(fs: FormerFileSystem, { name, number, inode }: FolderEntry, named: boolean): FileNode {
  return inode ? new FormerNode(fs, inode, name, named) : bareFolder(name, number, named, () => childrenOf(fs, number));
}

function* childrenOf(fs: FormerFileSystem, folder: number): Generator<FileNode> {
  for (const entry of fs.entriesOf(folder)) yield nodeOf(fs, entry, true);
}

/** The inodes that no surviving folder lists, without the folders in which nothing survives. */
function orphansOf(fs: FormerFileSystem): number[] {
  const inUse = new InodeSet();
  const folders = new InodeSet();
  folders.add(ROOT_INODE);
  for (const inode of fs.userInodes()) {
    if (!isInternal(inode)) inUse.add(inode.number);
    if (inode.type === 'dir') folders.add(inode.number);
  }
  for (const number of fs.folderBlocks.keys()) {
    inUse.add(number);
    folders.add(number);
  }
  const entriesOf = (folder: number): number[] => Array.from(fs.entriesOf(folder), ({ number }) => number);
  const unreached = unreachedInodes({ inUse, folders, entriesOf });
  return unreached.filter((number) => !folders.has(number) || !fs.entriesOf(number).next().done);
}

export function mountFormer(source: Source, plan: ExtPlan): Volume {
  const fs = new FormerFileSystem(source, plan);
  const { blockSize, inodeSize, sb } = fs.geometry;
  let orphans: number[] | undefined;
  function* orphanNodes(): Generator<FileNode> {
    for (const number of orphans!)
      yield nodeOf(fs, { name: `inode-${number}`, number, inode: fs.surviving(number) }, false);
  }
  function* rootNodes(): Generator<FileNode> {
    yield* childrenOf(fs, ROOT_INODE);
    orphans ??= orphansOf(fs);
    if (orphans.length > 0) yield bareFolder(baseName(ORPHANS), ORPHANS_ID, false, orphanNodes);
  }
  return {
    root: bareFolder('', ROOT_INODE, true, rootNodes),
    source,
    unit: { name: 'block', size: blockSize, offset: 0, first: 0 },
    details: () =>
      properties({
        UUID: plan.superblock && sb.s_uuid,
        'Last mounted on': sb.s_last_mounted,
        'Block size': formatSize(blockSize),
        'Inode size': formatSize(inodeSize),
        Layout: plan.superblock ? 'From a copy of its superblock' : 'Inferred from its folders; its size is assumed',
      }),
    structures: () => ({ key: 'ext', label: 'Former ext volume' }),
    regions: () => [],
    records: () => [],
    freeRanges: () => [],
    maps: () => [],
  };
}
