import { quietly } from '../../../core/quietly';
import type { Patch } from '../../api/rescue';
import { freeBytes, spaceOf, totalsOf } from '../accounting';
import type { Ifile } from '../ifile';
import { BLOCK, RESERVED_SEGMENTS, ROOT_INODE, SEGMENT, superblockSegments } from '../layout';
import type { PartialSegment } from '../partial';
import { FORMAT_VERSION, MAGIC, ORPHAN, STATE, type Superblock } from '../records';
import { headAfter } from '../roll-forward';
import { pinnedSegments, readSnapshots } from '../snapshots';
import { encodeSuperblock } from '../superblock';
import { LfsTree } from '../tree';
import type { FoundLog } from './found-log';
import { hashBitsOf } from './geometry';

function inodeCounts({ inodes }: Ifile): Pick<Superblock, 's_first_free_inode' | 's_used_inodes' | 's_state'> {
  const free: number[] = [];
  const followers = new Set<number>();
  let s_state = 0;
  for (let number = ROOT_INODE + 1; number < inodes.count; number++) {
    const { it_address, it_next } = inodes.get(number);
    if (it_address === 0) {
      free.push(number);
      followers.add(it_next);
    } else if (it_next === ORPHAN) s_state = STATE.orphans;
  }
  const s_first_free_inode = free.find((number) => !followers.has(number)) ?? inodes.count;
  return { s_first_free_inode, s_used_inodes: inodes.count - free.length, s_state };
}

/** Builds the four superblocks for a volume whose files are `found`, and whose log continues after `last`. */
export function superblocksFor(
  { source, volumeId, survivor }: FoundLog,
  found: LfsTree,
  last: PartialSegment,
): Patch[] {
  const tree = new LfsTree(found.blocks, found.ifile, survivor?.s_hash_bits ?? hashBitsOf(found));
  const { blocks, ifile } = tree;
  const head = headAfter(last);
  const totals = totalsOf(
    ifile,
    pinnedSegments(tree, quietly(() => readSnapshots(tree)) ?? [], () => undefined),
  );
  const bytes = encodeSuperblock({
    s_log_blocks_per_seg: 8,
    s_reserved_segment: RESERVED_SEGMENTS,
    s_log_block_size: 12,
    s_magic: MAGIC,
    s_rev_level: FORMAT_VERSION,
    s_mtime: last.summary.create_time,
    s_lastcheck: last.summary.create_time,
    ...survivor,
    ...inodeCounts(ifile),
    s_segment_count: blocks.segmentCount,
    s_volume_id: volumeId,
    s_hash_bits: tree.hashBits,
    s_free_blocks_count: Math.floor(freeBytes(spaceOf(totals)) / BLOCK),
    s_free_seg_count: totals.emptySegments,
    s_ifile_addr: ifile.file.address,
    s_next_block: head.block,
    s_segment_counter: head.counter + 1,
    s_wtime: last.summary.create_time,
    s_serial: head.serial,
    s_sync: head.sync,
    s_last_summary: head.previous,
  });
  return superblockSegments(blocks.segmentCount)
    .map((segment) => ({ offset: segment * SEGMENT, bytes }))
    .filter(({ offset }) => offset + bytes.length <= source.size);
}
