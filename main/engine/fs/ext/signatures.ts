import { formatCount, formatSize } from '../../../../shared/text';
import type { Finding, Signature } from '../../core/signature';
import type { Source } from '../../core/source';
import { Superblock, SUPERBLOCK_MAGIC } from './records';
import { superblockAt } from './superblock';

/** `s_block_group_nr` stops counting here. */
const LAST_NUMBERED_GROUP = 0xffff;

function examine(source: Source, start: number): Finding | undefined {
  const geometry = superblockAt(source, start);
  if (!geometry || geometry.flaw) return undefined;
  const { sb, variant, checksumIsBad } = geometry;
  const group = sb.s_block_group_nr;
  if (group >= geometry.groupCount) return undefined;
  const origin = start - geometry.superblockOffset(group);
  const parts = [
    group === 0 ? `${variant} superblock` : `${variant} backup superblock of group ${group}`,
    sb.s_volume_name && `“${sb.s_volume_name}”`,
    `${formatSize(geometry.size)} volume`,
    // A primary may be a copy in a journal, so only a backup says where its volume starts.
    group > 0 && group < LAST_NUMBERED_GROUP && origin >= 0 && `starting at byte ${formatCount(origin)}`,
    checksumIsBad && 'bad checksum',
  ];
  return {
    length: Superblock.size,
    description: parts.filter(Boolean).join(', '),
    state: checksumIsBad ? 'partial' : 'intact',
  };
}

export const signatures: readonly Signature[] = [
  {
    type: 'ext-superblock',
    kind: 'structure',
    magic: Uint8Array.of(SUPERBLOCK_MAGIC & 0xff, SUPERBLOCK_MAGIC >> 8),
    magicOffset: Superblock.fields.s_magic.offset,
    examine,
  },
];
