import { randomBytes } from 'node:crypto';
import { formatSize } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { BlockStore } from '../../../io/blockstore/store';
import type { MkfsOptions } from '../../api/editor';
import { Blocks } from '../blocks';
import {
  IFILE_NAME,
  MAX_SEGMENTS,
  MIN_SEGMENTS,
  RESERVED_SEGMENTS,
  ROOT_INODE,
  SEGMENT,
  SEGMENT_BLOCKS,
  superblockSegments,
} from '../layout';
import { FORMAT_VERSION, KIND, MAGIC, Superblock, USAGE } from '../records';
import { headOf, type LfsState } from '../state';
import { blankTree } from '../tree';
import { Cleaner } from './cleaner/cleaner';
import { Collector } from './cleaner/collector';
import { POLICIES } from './cleaner/policies';
import { LfsDevice } from './device';
import { Namespace, targetOf } from './namespace';
import { SpaceGuard } from './space';
import { Writer } from './writer';

export interface LfsMkfsOptions extends MkfsOptions {
  /** The width of name hashes. Fewer than 63 bits make names collide, which is only useful in tests. */
  hashBits?: number;
  /** Tells this volume's summaries from those of any other. It is random unless given. */
  volumeId?: number;
}

const MAX_LABEL = Superblock.fields.s_volume_name.size - 1;

/** A volume with no block written yet. */
function blankState(
  device: LfsDevice,
  segmentCount: number,
  options: Required<Omit<LfsMkfsOptions, 'settings'>>,
): LfsState {
  const superblock = Superblock.read(
    Superblock.encode({
      s_segment_count: segmentCount,
      s_log_blocks_per_seg: 8,
      s_reserved_segment: RESERVED_SEGMENTS,
      s_log_block_size: 12,
      s_volume_id: options.volumeId,
      s_next_block: RESERVED_SEGMENTS * SEGMENT_BLOCKS,
      s_segment_counter: 2,
      s_magic: MAGIC,
      s_lastcheck: Math.floor(options.now() / 1000) >>> 0,
      s_rev_level: FORMAT_VERSION,
      s_volume_name: options.label,
      s_hash_bits: options.hashBits,
    }),
  );
  const tree = blankTree(new Blocks(device, segmentCount), options.hashBits);
  const { usage, inodes } = tree.ifile;
  usage.edit(0).su_flags = USAGE.reserved;
  for (const segment of superblockSegments(segmentCount)) usage.edit(segment).su_flags = USAGE.superblock;
  return { superblock, copies: [], tree, head: headOf(superblock), commits: 0, firstFree: 0, usedInodes: inodes.count };
}

/**
 * Makes a volume as in section 7.1 of the specification: one segment each for the root, the ifile and the ifile's
 * inode, and then the superblocks.
 */
export function mkfsLfs(store: BlockStore, options: LfsMkfsOptions = {}): void {
  const { label = 'LFS', now = Date.now, hashBits = 63, volumeId = randomBytes(4).readUInt32LE() } = options;
  const device = new LfsDevice(store);
  const segmentCount = Math.floor(device.size / SEGMENT);
  if (segmentCount < MIN_SEGMENTS || segmentCount > MAX_SEGMENTS) {
    const limits = `${formatSize(MIN_SEGMENTS * SEGMENT)} to ${formatSize(MAX_SEGMENTS * SEGMENT)}`;
    throw new StrataError(`an LFS volume takes from ${limits}, not ${formatSize(device.size)}`, 'EINVAL');
  }
  if (Buffer.byteLength(label) > MAX_LABEL || label.includes('\0')) {
    throw new StrataError(`an LFS label holds at most ${MAX_LABEL} bytes of text`, 'EINVAL');
  }
  const state = blankState(device, segmentCount, { label, now, hashBits, volumeId });
  const writer = new Writer(device, state, now, () => undefined);
  writer.superblock.s_mnt_count = 0;
  const names = new Namespace(writer, new SpaceGuard(writer, new Collector(writer, new Cleaner(POLICIES.greedy))));
  const root = names.newFile(KIND.dir, {}, ROOT_INODE);
  names.beginFolder(root, root);
  const folder = names.directory(root);
  const named = folder.named(Buffer.from(IFILE_NAME));
  folder.insert({ ...named, ...targetOf(writer.cache.ifile.file) }, folder.plan(named));
  writer.commit(true);
  writer.checkpoint({ inodeApart: true, wholeSegment: true });
}
