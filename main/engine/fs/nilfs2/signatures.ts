import { formatCount, formatSize, plural } from '../../../../shared/text';
import type { Finding, Signature } from '../../core/signature';
import { readAvailable, type Source } from '../../core/source';
import { parseSummary } from './log';
import { LOG, MAGIC, Summary, SUMMARY_MAGIC, Superblock } from './records';
import { readSuperblock, SUPERBLOCK_AREA } from './superblock';

export const SUPERBLOCK_HIT = 'nilfs2-superblock';
export const SUMMARY_HIT = 'nilfs2-summary';

function examineSuperblock(source: Source, start: number): Finding | undefined {
  const sb = readSuperblock(source, start);
  if (typeof sb === 'string') return undefined;
  const parts = [
    'NILFS2 superblock',
    sb.s_volume_name && `“${sb.s_volume_name}”`,
    `${formatSize(sb.s_dev_size)} volume`,
    `checkpoint ${formatCount(sb.s_last_cno)}`,
  ];
  return { length: SUPERBLOCK_AREA, description: parts.filter(Boolean).join(', '), state: 'intact' };
}

/** Its checksums start from a seed that only the superblock has, so they are not tried. */
function examineSummary(source: Source, start: number): Finding | undefined {
  const summary = parseSummary(readAvailable(source, start, Summary.size));
  if (!summary) return undefined;
  const parts = [
    'NILFS2 log summary',
    plural(summary.ss_nblocks, 'block'),
    `sequence ${formatCount(summary.ss_seq)}`,
    summary.ss_flags & LOG.superRoot && summary.ss_cno && `checkpoint ${formatCount(summary.ss_cno)}`,
  ];
  const length = Math.min(summary.ss_sumbytes, source.size - start);
  const state = length < summary.ss_sumbytes ? 'partial' : 'intact';
  return { length, description: parts.filter(Boolean).join(', '), state };
}

export const signatures: readonly Signature[] = [
  {
    type: SUPERBLOCK_HIT,
    kind: 'structure',
    // Two bytes of "4" are common in text, so the revision before them is matched too.
    magic: Superblock.encode({ s_rev_level: 2, s_magic: MAGIC }).subarray(0, 8),
    magicOffset: 0,
    examine: examineSuperblock,
  },
  {
    type: SUMMARY_HIT,
    kind: 'structure',
    magic: Summary.encode({ ss_magic: SUMMARY_MAGIC }).subarray(8, 12),
    magicOffset: 8,
    examine: examineSummary,
  },
];
