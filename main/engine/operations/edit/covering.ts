import type { ByteRange, StructurePath } from '../../../../shared/model';
import { endOf, lastAtOrBefore, overlaps } from '../../core/ranges';
import { listOf, type StructureList, type StructureNode } from '../../core/struct/structure';
import { lookup } from '../../fs/api/walk';
import type { DiskImage } from '../../graph/disk-image';
import { fixedRecords, Ownership } from '../../graph/owners';
import { diskStructures, rebasePath } from '../../graph/structures';
import { unlessDamaged } from './unreadable';

/* Finds the records whose checksums may cover some bytes, from the shape of the structure tree alone. */

/** The siblings on each side that count as near. A FAT long name and an exFAT entry set span up to 21 entries. */
const NEAR = 20;
/** Longer lists are tables in the order of their offsets, and are searched as such. */
const SHORT_LIST = 64;
/** How far below the root a node with no range may still group records by place: disk, volume, "Segments". */
const GROUP_DEPTH = 2;

/** A node of a structure tree that remembers the children asked of it. */
export class Branch {
  private readonly known = new Map<number, Branch | undefined>();
  private cached?: StructureList;

  constructor(
    readonly node: StructureNode,
    readonly parent?: Branch,
    readonly index = 0,
  ) {}

  get path(): StructurePath {
    return this.parent ? [...this.parent.path, this.node.key] : [];
  }

  get list(): StructureList {
    return (this.cached ??= unlessDamaged(() => this.node.children?.()) ?? listOf([]));
  }

  child(index: number): Branch | undefined {
    if (index < 0 || index >= this.list.count) return undefined;
    if (!this.known.has(index)) {
      const node = unlessDamaged(() => this.list.at(index));
      this.known.set(index, node && new Branch(node, this, index));
    }
    return this.known.get(index);
  }

  find(path: StructurePath): Branch | undefined {
    return path.reduce<Branch | undefined>(
      (branch, key) => branch?.child(unlessDamaged(() => branch.list.indexOf(key)) ?? -1),
      this,
    );
  }
}

/** The nodes that hold bytes of `range` and have parts, such as a partial segment for the file data in it. */
function* holders(branch: Branch, range: ByteRange, depth = 0): Generator<Branch> {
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
    if (held || (!child.node.range && depth < GROUP_DEPTH)) yield* holders(child, range, depth + 1);
  }
}

/** Indexing a volume is slow, and the unedited disk outlasts many edits. */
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

function isWithin(branch: Branch, range: ByteRange): boolean {
  const own = branch.node.range;
  return !!own && own.offset <= range.offset && endOf(range) <= endOf(own);
}

/** The range of the table that a record is in, if that is one of bare numbers. A FAT has millions, and no checksums. */
function bareTableOf({ node, parent }: Branch): ByteRange | undefined {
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
export function coveringRecords(disk: DiskImage, ranges: Iterable<ByteRange>): Set<Branch> {
  const root = new Branch(diskStructures(disk));
  const [found, climbed] = [new Set<Branch>(), new Set<Branch>()];
  const addAround = (parent: Branch, index: number): void => {
    for (let at = index - NEAR; at <= index + NEAR; at++) {
      const sibling = parent.child(at);
      if (sibling?.node.fields) found.add(sibling);
    }
  };
  const climb = (from: Branch | undefined): void => {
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
    for (const holder of holders(root, range)) {
      climb(holder);
      addAround(holder, 0);
    }
  };
  for (const range of ranges) search(range);
  return found;
}
