import type { ByteRange, StructurePath } from '../../../../shared/model';
import { endOf, lastAtOrBefore, overlaps } from '../../core/ranges';
import { listOf, type StructureList, type StructureNode } from '../../core/struct/structure';
import { lookup } from '../../fs/api/walk';
import type { DiskImage } from '../../graph/disk-image';
import { fixedRecords, Ownership } from '../../graph/owners';
import { diskStructures, rebasePath } from '../../graph/structures';
import { unlessDamaged } from './unreadable';

/* Finds the records whose checksums may cover some bytes, from the shape of the structure tree alone. */

/**
 * How many siblings on each side of a record are checked with it. A FAT long name and an exFAT entry set span up to 21
 * entries.
 */
const NEAR = 20;
/** A longer list of children is taken to be a table that is sorted by offset, and gets a binary search. */
const SHORT_LIST = 64;
/**
 * The depth down to which a node with no range is still searched. Such nodes only group others: the disk, a volume,
 * "Segments".
 */
const GROUP_DEPTH = 2;

/** A node of a structure tree that caches its children. */
export class CachedStructure {
  private readonly known = new Map<number, CachedStructure | undefined>();
  private cached?: StructureList;

  constructor(
    readonly node: StructureNode,
    readonly parent?: CachedStructure,
    readonly index = 0,
  ) {}

  get path(): StructurePath {
    return this.parent ? [...this.parent.path, this.node.key] : [];
  }

  get list(): StructureList {
    return (this.cached ??= unlessDamaged(() => this.node.children?.()) ?? listOf([]));
  }

  child(index: number): CachedStructure | undefined {
    if (index < 0 || index >= this.list.count) return undefined;
    if (!this.known.has(index)) {
      const node = unlessDamaged(() => this.list.at(index));
      this.known.set(index, node && new CachedStructure(node, this, index));
    }
    return this.known.get(index);
  }

  find(path: StructurePath): CachedStructure | undefined {
    return path.reduce<CachedStructure | undefined>(
      (branch, key) => branch?.child(unlessDamaged(() => branch.list.indexOf(key)) ?? -1),
      this,
    );
  }
}

/** The nodes that overlap `range` and have children, such as the partial segment around some file data. */
function* enclosingNodes(branch: CachedStructure, range: ByteRange, depth = 0): Generator<CachedStructure> {
  const { count } = branch.list;
  const long = count > SHORT_LIST;
  const startOf = (index: number): number => branch.child(index)?.node.range?.offset ?? Infinity;
  const first = long ? Math.max(0, lastAtOrBefore(count, startOf, range.offset)) : 0;
  for (let index = first; index < count && !(long && startOf(index) >= endOf(range)); index++) {
    const child = branch.child(index);
    if (!child?.node.children) {
      if (long) return;
      continue;
    }
    const held = child.node.range && overlaps(child.node.range, range);
    if (held) yield child;
    if (held || (!child.node.range && depth < GROUP_DEPTH)) yield* enclosingNodes(child, range, depth + 1);
  }
}

/** Caches each disk's ownership index. Building one is slow, and the same unedited disk serves many edits. */
const ownerships = new WeakMap<DiskImage, Ownership>();

/** Records in folders and index blocks, and those that define the files that own the bytes. */
function* indexedRecords(disk: DiskImage, range: ByteRange): Generator<StructurePath> {
  const ownership = ownerships.get(disk) ?? new Ownership(disk);
  ownerships.set(disk, ownership);
  yield* ownership.records(range);
  for (const { structure, path, offset } of ownership.owners(range)) {
    if (structure) yield structure;
    const volumeInfo = disk.volumes.find((each) =>
      overlaps({ offset: each.offset, length: each.size }, { offset, length: 1 }),
    );
    if (path === undefined || !volumeInfo) continue;
    const links = unlessDamaged(() => lookup(disk.mount(volumeInfo).root, path).node.definitions()) ?? [];
    for (const link of links) if (link.structure) yield rebasePath(volumeInfo, link.structure);
  }
}

function isWithin(branch: CachedStructure, range: ByteRange): boolean {
  const own = branch.node.range;
  return !!own && own.offset <= range.offset && endOf(range) <= endOf(own);
}

/**
 * If a record is an entry in a table of plain numbers, this gives the table's range. Such a table is skipped: a FAT has
 * millions of entries, and no checksums.
 */
function bareTableOf({ node, parent }: CachedStructure): ByteRange | undefined {
  const table = parent?.node.range;
  if (!table || !node.range || node.range.length > 4 || !overlaps(table, node.range)) return undefined;
  const fields = unlessDamaged(() => node.fields?.()) ?? [];
  return parent.list.count > SHORT_LIST && fields.length === 1 && !fields[0]!.checksum ? table : undefined;
}

function outside(range: ByteRange, hole: ByteRange): ByteRange[] {
  return [
    { offset: range.offset, length: hole.offset - range.offset },
    { offset: endOf(hole), length: endOf(range) - endOf(hole) },
  ].filter(({ length }) => length > 0);
}

/** The records that hold bytes of the ranges, their ancestors, and the near siblings of both. */
export function coveringRecords(disk: DiskImage, ranges: Iterable<ByteRange>): Set<CachedStructure> {
  const root = new CachedStructure(diskStructures(disk));
  const [found, climbed] = [new Set<CachedStructure>(), new Set<CachedStructure>()];
  const addAround = (parent: CachedStructure, index: number): void => {
    for (let at = index - NEAR; at <= index + NEAR; at++) {
      const sibling = parent.child(at);
      if (sibling?.node.fields) found.add(sibling);
    }
  };
  const climb = (from: CachedStructure | undefined): void => {
    for (let branch = from; branch?.parent && !climbed.has(branch); branch = branch.parent) {
      climbed.add(branch);
      addAround(branch.parent, branch.index);
    }
  };
  const search = (range: ByteRange): void => {
    let settled = false;
    for (const path of fixedRecords(disk, range)) {
      const branch = root.find(path);
      const table = branch && bareTableOf(branch);
      if (table && overlaps(table, range)) {
        climb(branch.parent);
        return outside(range, table).forEach(search);
      }
      climb(branch);
      settled ||= !!branch && isWithin(branch, range);
    }
    if (settled) return;
    for (const path of indexedRecords(disk, range)) climb(root.find(path));
    for (const holder of enclosingNodes(root, range)) {
      climb(holder);
      addAround(holder, 0);
    }
  };
  for (const range of ranges) search(range);
  return found;
}
