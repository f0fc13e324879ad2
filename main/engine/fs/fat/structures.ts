import type { ByteRange, Link } from '../../../../shared/model';
import { formatSize } from '../../../../shared/text';
import type { ViewContext } from '../../core/struct';
import { listOf, type StructureNode } from '../../core/struct/structure';
import { isEnd, type DirectorySlot } from '../common/dos/folder';
import { KEYS } from '../common/dos/node';
import { contentOf, recordNode, rootNode, tableLink, tableNodes, type UnkeyedNode } from '../common/dos/structures';
import { reservedSector } from './boot';
import { isLongEntry, longNameOf, parseDirectory, type ShortItem } from './directory';
import { labelText, shortName, shortNameChecksum } from './names';
import { FatNode, firstCluster, isGarbage } from './node';
import { BootSector16, BootSector32, DELETED, DirEntry, FsInfo, LongEntry, MAX_LONG_ENTRIES } from './records';

export type SectorNode = StructureNode & { range: ByteRange };

function bootContext(root: FatNode, sectors: readonly SectorNode[]): ViewContext {
  const { geometry, store } = root.context;
  const linkTo = (key: string): Link | undefined => {
    const node = sectors.find((each) => each.key === key);
    return node && { ...node.range, label: node.label, structure: [key] };
  };
  return {
    meanings: { BPB_SecPerClus: formatSize(store.heap.clusterSize) },
    links: {
      BPB_RsvdSecCnt: tableLink(store.layout.tables[0]!),
      BPB_RootEntCnt: geometry.fixedRoot && { ...geometry.fixedRoot, label: 'Root folder', structure: [KEYS.root] },
      BPB_RootClus: root.contentLink(),
      BPB_FSInfo: linkTo('fsinfo'),
      BPB_BkBootSec: linkTo('backup-boot'),
    },
  };
}

/** The records among the reserved sectors. */
export function sectorNodes(root: FatNode): SectorNode[] {
  const { geometry, store } = root.context;
  const { boot32 } = geometry;
  const nodes: SectorNode[] = [];
  const boot = (key: string, label: string, offset?: number): void => {
    if (offset === undefined) return;
    const type = boot32 ? BootSector32 : BootSector16;
    nodes.push(recordNode(store.source, { key, label, offset }, type, () => bootContext(root, nodes)));
  };
  const info = (key: string, label: string, offset?: number): void => {
    if (offset === undefined) return;
    const pointers = { cluster: (cluster: number) => store.heap.link(cluster) };
    nodes.push(recordNode(store.source, { key, label, offset }, FsInfo, () => ({ pointers })));
  };
  const infoAt = reservedSector(geometry, boot32?.BPB_FSInfo);
  const backupAt = reservedSector(geometry, boot32?.BPB_BkBootSec);
  boot('boot', 'Boot sector', 0);
  info('fsinfo', 'FSInfo', infoAt);
  boot('backup-boot', 'Backup boot sector', backupAt);
  if (boot32 && infoAt && backupAt) {
    info('backup-fsinfo', 'Backup FSInfo', reservedSector(geometry, boot32.BPB_BkBootSec + boot32.BPB_FSInfo));
  }
  return nodes;
}

/** The first short entry at or after `index`, within the reach of one long name. */
function shortItemFrom({ folder }: FatNode, index: number): ShortItem | undefined {
  const slots = folder.used(Math.max(0, index - MAX_LONG_ENTRIES), index + MAX_LONG_ENTRIES + 1);
  for (const item of parseDirectory(slots)) if (item.kind !== 'orphan' && item.slot.index >= index) return item;
  return undefined;
}

function longNode(folder: FatNode, slot: DirectorySlot): UnkeyedNode {
  const item = shortItemFrom(folder, slot.index);
  const owned = item?.kind === 'entry' && item.longSlots.some(({ index }) => index === slot.index);
  const deleted = slot.bytes[0] === DELETED;
  // A deleted short entry has lost the first byte that the checksum covers.
  const context: ViewContext | undefined =
    item && item.kind !== 'deleted' && !deleted
      ? {
          checksums: { LDIR_Chksum: shortNameChecksum(item.entry.DIR_Name) },
          links: { LDIR_Chksum: folder.slotLink(item.slot, 'Directory entry') },
        }
      : undefined;
  return {
    label: deleted ? 'Deleted long name' : owned ? 'Long name' : 'Orphaned long name',
    summary: longNameOf([slot]),
    fields: () => LongEntry.describe(slot.bytes, slot.offset, context),
  };
}

function dotLink(folder: FatNode, { entry }: ShortItem): Link | undefined {
  const first = firstCluster(folder.context.geometry, entry);
  // ".." holds 0 for the root, on FAT32 too.
  if (first === 0 && folder.parent && !folder.parent.parent) return folder.parent.definitions()[0];
  const target = [folder, folder.parent].find((node) => node?.allocation.first === first);
  return target?.contentLink() ?? folder.store.heap.link(first);
}

function shortNode(folder: FatNode, item: ShortItem): UnkeyedNode {
  const { page, geometry } = folder.context;
  const { kind, slot, entry } = item;
  const stored = kind === 'deleted' ? Buffer.concat([Buffer.from('?'), entry.DIR_Name.subarray(1)]) : entry.DIR_Name;
  const name = kind === 'label' ? labelText(stored, page) : shortName(stored, page);
  const view = (label: string, summary?: string, link?: Link): UnkeyedNode => ({
    label,
    summary,
    fields: () =>
      DirEntry.describe(slot.bytes, slot.offset, { meanings: { DIR_Name: name }, links: { DIR_FstClusLO: link } }),
  });
  if (kind === 'deleted') return view('Deleted entry', name, geometry.heap.link(firstCluster(geometry, entry)));
  if (kind === 'dot') return view(name, name === '.' ? 'this folder' : 'parent folder', dotLink(folder, item));
  if (isGarbage(geometry, item)) return view('Damaged entry');
  if (kind === 'label') return view('Volume label', name);
  const node = new FatNode(folder.context, folder, item);
  const summary = node.type === 'dir' ? 'folder' : `file, ${formatSize(node.size)}`;
  return { ...view(node.name, summary, node.contentLink()), children: contentOf(node, slotNode) };
}

function slotNode(folder: FatNode, slot: DirectorySlot): UnkeyedNode {
  if (!isEnd(slot) && isLongEntry(slot.bytes)) return longNode(folder, slot);
  const item = isEnd(slot) ? undefined : shortItemFrom(folder, slot.index);
  if (item) return shortNode(folder, item);
  return { label: 'End of the folder', fields: () => DirEntry.describe(slot.bytes, slot.offset) };
}

export function volumeNode(root: FatNode): StructureNode {
  const { geometry, store } = root.context;
  return {
    key: 'fat',
    label: geometry.variant,
    range: { offset: 0, length: geometry.size },
    children: () => listOf([...sectorNodes(root), ...tableNodes(store), rootNode(root, slotNode)]),
  };
}
