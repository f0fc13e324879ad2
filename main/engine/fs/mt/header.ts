import { StrataError } from '../../core/errors';
import { readAvailable, type Source } from '../../core/source';
import type { Parsed } from '../../core/struct';
import { BLOCK, MAGIC, MIN_BLOCKS, ZeroBlock } from './records';

export type MtHeader = Parsed<typeof ZeroBlock>;

/** Returns the zero block, or the reason why it is not one. One wrong magic is tolerated if the rest is valid. */
export function readHeader(source: Source): MtHeader | string {
  const bytes = readAvailable(source, 0, BLOCK);
  if (bytes.length < BLOCK) return 'it is shorter than an MT zero block';
  const header = ZeroBlock.read(bytes);
  const [first, second] = [header.magic1 === MAGIC.first, header.magic2 === MAGIC.second];
  const sound = header.block_size === BLOCK && header.block_cnt >= MIN_BLOCKS && header.magic2 !== MAGIC.directory;
  return (first && second) || ((first || second) && sound) ? header : 'it lacks the magics of an MT zero block';
}

export function requireHeader(source: Source): MtHeader {
  const header = readHeader(source);
  if (typeof header === 'string') throw new StrataError(`this is not an MT volume: ${header}`, 'EINVAL');
  return header;
}

/** Returns the volume's block count, or that of the whole source if the zero block's count is impossible. */
export function blockCount({ block_cnt: count }: MtHeader, source: Source): number {
  return count >= MIN_BLOCKS ? count : Math.floor(source.size / BLOCK);
}
