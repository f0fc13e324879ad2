import type { Extent } from '../../api/extent';
import { decodeUtf8 } from '../../api/names';
import type { FileNode } from '../../api/node';
import type { Run } from '../../common/usage';
import { contentOf, readContent } from '../content';
import { inodeDetails } from '../details';
import type { FileSystem, Inode } from '../filesystem';
import { piecesOf } from '../mapping';

/** Whether the map still accounts for the blocks that the inode counts. A wiped index block reads as a hole. */
function mapIsWhole(inode: Inode): boolean {
  const { blockSize, clusterBlocks } = inode.fs.geometry;
  if (inode.storage !== 'blocks' && clusterBlocks > 1) return true;
  let blocks = inode.xattrBlock === 0 ? 0 : 1;
  for (const piece of piecesOf(inode)) blocks += piece.kind === 'index' ? 1 : piece.kind === 'lost' ? 0 : piece.count;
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

export function deadNode(inode: Inode, name: string, id: number): FileNode {
  return {
    name,
    id,
    type: inode.type,
    stat: () => inode.stat(),
    children: () => [],
    extents: () => survivingContent(inode),
    target: () => decodeUtf8(readContent(inode, inode.fs.geometry.blockSize)),
    details: () => inodeDetails(inode),
    definitions: () => [{ offset: inode.offset, length: inode.bytes.length, label: `Old inode ${inode.number}` }],
  };
}

/** A file of whole blocks, less `trim` bytes at the end. `block` is the indirect block that tells of it. */
export function rebuiltNode({ geometry }: FileSystem, block: number, runs: Run[], trim: number): FileNode {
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
