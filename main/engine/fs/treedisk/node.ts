import type { ByteRange, Link, Property, Stat, StructurePath } from '../../../../shared/model';
import { formatCount, plural } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { overlaps } from '../../core/ranges';
import type { Extent } from '../api/extent';
import type { FileNode, Overhead } from '../api/node';
import { buildExtents, type MappedBlocks } from '../common/extent-builder';
import { inodeNamed, levelsOf, type Branch, type Inode, type TreediskLayout } from './records';

/** A pointer that was followed. `fault` says why what lies below it cannot be known. */
interface FollowedPointer extends Branch {
  path: StructurePath;
  fault?: string;
}

export function inodePath(number: number): StructurePath {
  return ['inodes', String(number)];
}

/** Reports what makes a store's content doubtful. */
type BeforeReading = (number: number) => void;

/** A store, as a file. */
class StoreNode implements FileNode {
  readonly type = 'file';
  readonly name: string;

  constructor(
    private readonly layout: TreediskLayout,
    readonly id: number,
    private readonly inode: Inode,
    private readonly beforeReading: BeforeReading,
  ) {
    this.name = String(id);
  }

  stat(): Stat {
    return { type: 'file', size: this.inode.nblocks * this.layout.blockSize };
  }

  children(): FileNode[] {
    return [];
  }

  *extents(): Generator<Extent> {
    this.beforeReading(this.id);
    yield* buildExtents({ size: this.stat().size, blockSize: this.layout.blockSize }, this.mappedBlocks());
  }

  private *mappedBlocks(): Generator<MappedBlocks> {
    for (const { block, level, first, fault } of this.stops()) {
      if (fault) yield { kind: 'lost', logical: first, count: this.layout.refs ** level, reason: fault };
      else if (level === 0) yield { kind: 'data', logical: first, count: 1, block };
    }
  }

  details(): Property[] {
    const { root, nblocks } = this.inode;
    return [
      { label: 'Inode', value: String(this.id) },
      { label: 'Blocks', value: formatCount(nblocks) },
      { label: 'Indirection', value: plural(levelsOf(nblocks, this.layout.refs), 'level') },
      { label: 'Root', value: root === 0 ? 'none' : `block ${formatCount(root)}` },
    ];
  }

  definitions(): Link[] {
    return [{ ...this.layout.inodeRange(this.id), label: `Inode ${this.id}`, structure: inodePath(this.id) }];
  }

  *overhead(): Generator<Overhead> {
    for (const { block, level, path, fault } of this.stops()) {
      if (level === 0 || fault) continue;
      yield { ...this.layout.rangeOf(block), kind: 'file-metadata', label: 'Indirect block', structure: path };
    }
  }

  *records(range: ByteRange): Generator<StructurePath> {
    for (const overhead of this.overhead()) if (overlaps(overhead, range)) yield overhead.structure!;
  }

  private stops(): Iterable<FollowedPointer> {
    if (this.inode.root === 0) return [];
    return this.follow({ ...this.layout.rootOf(this.inode), path: [...inodePath(this.id), 'root'] }, new Set());
  }

  /** Each indirect block is entered once, so that a tree that loops costs no more than the disk holds. */
  private *follow(stop: FollowedPointer, entered: Set<number>): Generator<FollowedPointer> {
    const { block, level, path } = stop;
    const reason =
      this.layout.invalidReason(block) ?? (entered.has(block) && 'which is already an indirect block of it');
    if (reason) return yield { ...stop, fault: `a pointer names block ${formatCount(block)}, ${reason}` };
    if (level === 0) return yield stop;
    entered.add(block);
    let branches: [number, Branch][];
    try {
      branches = this.layout.branches(stop);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      return yield { ...stop, fault: error.message };
    }
    yield stop;
    for (const [slot, child] of branches) {
      if (child.first >= this.inode.nblocks) break;
      yield* this.follow({ ...child, path: level > 1 ? [...path, String(slot)] : path }, entered);
    }
  }
}

/** The folder of all stores that have a size. */
export class RootNode implements FileNode {
  readonly type = 'dir';
  readonly name = '';
  readonly id: number;

  constructor(
    private readonly layout: TreediskLayout,
    private readonly beforeReading: BeforeReading,
  ) {
    this.id = layout.inodes;
  }

  stat(): Stat {
    return { type: 'dir', size: 0 };
  }

  *children(): Generator<FileNode> {
    for (const [number, inode] of this.layout.usedInodes()) {
      if (inode.nblocks > 0) yield new StoreNode(this.layout, number, inode, this.beforeReading);
    }
  }

  child(name: string): FileNode | undefined {
    const number = inodeNamed(name);
    if (number === undefined || number >= this.layout.inodes) return undefined;
    const inode = this.layout.inode(number);
    return inode.nblocks > 0 ? new StoreNode(this.layout, number, inode, this.beforeReading) : undefined;
  }

  extents(): Extent[] {
    return [];
  }

  details(): Property[] {
    return [{ label: 'Room for', value: plural(this.layout.inodes, 'store') }];
  }

  definitions(): Link[] {
    return [{ ...this.layout.rangeOf(1, this.layout.inodeBlocks), label: 'Inodes', structure: ['inodes'] }];
  }
}
