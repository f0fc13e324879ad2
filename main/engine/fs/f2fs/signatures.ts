import { formatSize } from '../../../../shared/text';
import type { Signature } from '../../core/signature';
import { MAGIC } from './layout';
import { Superblock } from './records';
import { readSuperblock } from './superblock';

export const signatures: readonly Signature[] = [
  {
    type: 'f2fs-superblock',
    kind: 'structure',
    magic: Superblock.encode({ magic: MAGIC }).subarray(0, 4),
    magicOffset: 0,
    examine(source, start) {
      const sb = readSuperblock(source, start);
      if (typeof sb === 'string') return undefined;
      const size = formatSize(sb.block_count * 2 ** sb.log_blocksize);
      const parts = ['F2FS superblock', sb.volume_name && `“${sb.volume_name}”`, `${size} volume`];
      return { length: Superblock.size, description: parts.filter(Boolean).join(', '), state: 'intact' };
    },
  },
];
