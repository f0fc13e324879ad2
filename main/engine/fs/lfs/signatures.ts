import { formatCount, formatSize, plural } from '../../../../shared/text';
import type { Finding, Signature } from '../../core/signature';
import { readBytes, type Source } from '../../core/source';
import { SEGMENT, segmentOf } from './layout';
import { hasFlag, possiblePartials, TRAILER } from './partial';
import { MAGIC, SUMMARY_MAGIC, Superblock } from './records';
import { parseSuperblock } from './superblock';

export const SUPERBLOCK_HIT = 'lfs-superblock';
export const SUMMARY_HIT = 'lfs-summary';

function examineSuperblock(source: Source, start: number): Finding | undefined {
  const sb = parseSuperblock(readBytes(source, start, Superblock.size));
  if (typeof sb === 'string') return undefined;
  const parts = [
    'LFS superblock',
    sb.s_volume_name && `“${sb.s_volume_name}”`,
    `${formatSize(sb.s_segment_count * SEGMENT)} volume`,
    `sync ${formatCount(sb.s_sync)}`,
  ];
  return { length: Superblock.size, description: parts.filter(Boolean).join(', '), state: 'intact' };
}

function examineSummary(source: Source, start: number): Finding | undefined {
  const [partial] = possiblePartials(readBytes(source, start, TRAILER));
  if (!partial) return undefined;
  const { inodes_block, segment_size } = partial.summary;
  const parts = [
    hasFlag(partial, 'phantom') ? 'LFS phantom segment summary' : 'LFS segment summary',
    `${plural(segment_size, 'block')} of segment ${formatCount(segmentOf(inodes_block))}`,
    hasFlag(partial, 'sync') && `sync ${formatCount(partial.extension.x_sync)}`,
  ];
  return { length: TRAILER, description: parts.filter(Boolean).join(', '), state: 'intact' };
}

export const signatures: readonly Signature[] = [
  {
    type: SUPERBLOCK_HIT,
    kind: 'structure',
    magic: Uint8Array.of(MAGIC & 0xff, MAGIC >> 8),
    magicOffset: Superblock.fields.s_magic.offset,
    examine: examineSuperblock,
  },
  {
    type: SUMMARY_HIT,
    kind: 'structure',
    magic: Uint8Array.of((SUMMARY_MAGIC >>> 16) & 0xff, SUMMARY_MAGIC >>> 24),
    magicOffset: TRAILER - 2,
    skew: 512 - TRAILER,
    examine: examineSummary,
  },
];
