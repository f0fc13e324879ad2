import type { FileType, Link } from '../../../../../shared/model';
import type { Extent } from '../../api/extent';
import type { FileNode } from '../../api/node';
import type { UnitRange } from '../../common/usage';
import { contentOf } from '../content';
import { InodeNode } from '../details';
import type { FileSystem, Inode } from '../filesystem';
import { mappingOf } from '../mapping';

/** Whether the map still accounts for the blocks that the inode counts. A wiped index block reads as a hole. */
function mapIsWhole(inode: Inode): boolean {
  const { blockSize, clusterBlocks } = inode.fs.geometry;
  if (inode.storage !== 'blocks' && clusterBlocks > 1) return true;
  let blocks = inode.xattrBlock === 0 ? 0 : 1;
  for (const item of mappingOf(inode)) blocks += item.kind === 'index' ? 1 : item.kind === 'lost' ? 0 : item.count;
  return blocks * blockSize === inode.allocatedBytes;
}

function* survivingContent(inode: Inode): Generator<Extent> {
  const whole = mapIsWhole(inode);
  for (const extent of contentOf(inode)) {
    const { kind, start, length, offset } = extent;
    if (whole || kind !== 'hole' || offset !== undefined) yield extent;
    else yield { kind: 'unreadable', start, length, reason: 'the list of these blocks was wiped' };
  }
}

/** A file whose inode was freed, or survives only as a copy in the journal. */
export class DeletedNode extends InodeNode {
  readonly type: FileType;

  constructor(
    private readonly record: Inode,
    readonly name: string,
    readonly id: number,
  ) {
    super();
    this.type = record.type;
  }

  protected get inode(): Inode {
    return this.record;
  }

  children(): Iterable<FileNode> {
    return [];
  }

  extents(): Iterable<Extent> {
    return survivingContent(this.inode);
  }

  definitions(): Link[] {
    const { offset, bytes, number } = this.inode;
    return [{ offset, length: bytes.length, label: `Old inode ${number}` }];
  }
}

/** A file of whole blocks, minus `trim` bytes at the end. `block` is the indirect block that it was rebuilt from. */
export function rebuiltNode({ geometry }: FileSystem, block: number, runs: UnitRange[], trim: number): FileNode {
  const size = runs.reduce((sum, { count }) => sum + count, 0) * geometry.blockSize - trim;
  return {
    name: `indirect-${block}`,
    id: geometry.sb.s_inodes_count + 1 + block,
    type: 'file',
    stat: () => ({ type: 'file', size }),
    children: () => [],
    *extents(): Generator<Extent> {
      let start = 0;
      for (const { first, count } of runs) {
        const { offset, length } = geometry.rangeOf(first, count);
        yield { kind: 'data', start, offset, length: Math.min(length, size - start) };
        start += length;
      }
    },
    details: () => [],
    definitions: () => [{ ...geometry.rangeOf(block), label: 'Indirect block' }],
  };
}
