import { attempt } from '../../core/errors';
import type { Overhead } from '../api/node';
import { clusterAt, isCiphertext, leadingRun } from './content';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { BLOCK, blockRange } from './layout';
import { blocksOf, spansOf, type Addresses, type TreeSpan } from './tree';

/** The data blocks of a span, or the parts of them, that no extent covers. */
function* uncoveredBlocks(fs: Filesystem, inode: Inode, span: TreeSpan & Addresses): Generator<Overhead> {
  for (const { block, address } of blocksOf(fs, span)) {
    const range = blockRange(address);
    const index = block - span.first;
    const cluster = clusterAt(inode, span, index - (index % inode.cluster));
    const used = Math.max(0, inode.size - block * BLOCK);
    if (isCiphertext(inode)) {
      yield { ...range, kind: 'file-metadata', label: 'Encrypted content' };
    } else if (cluster) {
      if (cluster.indexOf(address) < leadingRun(cluster)) continue;
      yield { ...range, kind: 'file-metadata', label: 'Rest of a compressed cluster' };
    } else if (used < BLOCK) {
      yield { offset: range.offset + used, length: BLOCK - used, kind: 'slack', label: 'Slack' };
    }
  }
}

function nodeOverhead(address: number, nid: number, label: string): Overhead {
  return { ...blockRange(address), kind: 'file-metadata', label: `${label} ${nid}`, structure: ['nodes', String(nid)] };
}

export function* overheadOf(fs: Filesystem, inode: Inode): Generator<Overhead> {
  const own = nodeOverhead(inode.node.address, inode.id, 'Inode');
  const inline = inode.isInline && !isCiphertext(inode) ? Math.min(inode.size, inode.inlineBytes.length) : 0;
  const after = inode.inlineAt + inline;
  if (inline === 0) yield own;
  else
    yield* [
      { ...own, length: inode.inlineAt },
      { ...own, offset: own.offset + after, length: BLOCK - after },
    ];
  const xattrs = inode.head.i_xattr_nid;
  const node = xattrs ? attempt(fs.report, `inode ${inode.id}`, () => fs.node(xattrs, inode.id)) : undefined;
  if (node) yield nodeOverhead(node.address, xattrs, 'Attribute node');
  for (const span of spansOf(fs, inode)) {
    if ('node' in span && span.node !== inode.node) {
      const label = span.kind === 'index' ? 'Indirect node' : 'Direct node';
      yield nodeOverhead(span.node.address, span.node.footer.nid, label);
    }
    if (span.kind === 'addresses') yield* uncoveredBlocks(fs, inode, span);
  }
}
