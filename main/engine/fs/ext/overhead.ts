import { attempt } from '../../core/errors';
import type { Overhead } from '../api/node';
import type { Inode } from './filesystem';
import { INODE_FLAG } from './flags';
import { inodePath, mappingOf } from './mapping';
import { isCiphertext } from './unreadable';
import { xattrsOf } from './xattr';

/** Every block that an inode maps, its index blocks too, under one label. */
export function* blocksOf(inode: Inode, label: string): Generator<Overhead> {
  const { geometry } = inode.fs;
  const structure = inodePath(inode.number);
  for (const item of mappingOf(inode)) {
    if (item.kind === 'lost') inode.report(item.reason);
    else if (item.kind === 'index')
      yield indexOverhead(inode, item.block, `${label}: ${item.label.toLowerCase()}`, item.path);
    else yield { ...geometry.rangeOf(item.block, item.count), kind: 'file-metadata', label, structure };
  }
}

/** Metadata takes a whole cluster, of which it uses the first block. */
function indexOverhead(inode: Inode, block: number, label: string, path: readonly string[]): Overhead {
  const { geometry } = inode.fs;
  const range = geometry.rangeOf(block, block % geometry.clusterBlocks === 0 ? geometry.clusterBlocks : 1);
  return { ...range, kind: 'file-metadata', label, structure: inodePath(inode.number, ...path) };
}

/** Index blocks, and the parts of the inode's clusters that hold none of its content. */
function* mappedOverhead(inode: Inode): Generator<Overhead> {
  const { blockSize, clusterBlocks } = inode.fs.geometry;
  const clusterSize = blockSize * clusterBlocks;
  const pastEnd = inode.has(INODE_FLAG.VERITY) ? 'Slack and verity hashes' : 'Slack';
  const slack = (offset: number, end: number, label: string): Overhead[] =>
    end > offset ? [{ offset, length: end - offset, kind: 'slack', label }] : [];
  const restOfCluster = (offset: number): Overhead[] =>
    slack(offset, Math.ceil(offset / clusterSize) * clusterSize, 'Slack');
  let last = 0;
  for (const item of mappingOf(inode)) {
    if (item.kind === 'index') yield indexOverhead(inode, item.block, item.label, item.path);
    if (item.kind === 'index' || item.kind === 'lost') continue;
    const offset = item.block * blockSize;
    const end = offset + item.count * blockSize;
    const clusterStart = offset - (offset % clusterSize);
    const sharesCluster = last > clusterStart && last <= offset;
    if (!sharesCluster) yield* restOfCluster(last);
    yield* slack(sharesCluster ? last : clusterStart, offset, 'Slack');
    const contentEnd = Math.min(end, offset + Math.max(0, inode.size - item.logical * blockSize));
    if (isCiphertext(inode)) yield* slack(offset, contentEnd, 'Encrypted data');
    yield* slack(contentEnd, end, pastEnd);
    last = end;
  }
  yield* restOfCluster(last);
}

export function* overheadOf(inode: Inode): Generator<Overhead> {
  const { fs, xattrBlock } = inode;
  yield* mappedOverhead(inode);
  if (fs.geometry.holds(xattrBlock)) yield indexOverhead(inode, xattrBlock, 'Extended attributes', ['xattr-block']);
  for (const { valueInode } of xattrsOf(inode)) {
    const holder = valueInode === 0 ? undefined : attempt(fs.report, inode.where, () => fs.liveInode(valueInode));
    if (holder) yield* blocksOf(holder, 'Extended attribute value');
  }
}
