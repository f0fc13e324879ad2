import { StrataError } from '../../core/errors';
import { readAvailable, type Source } from '../../core/source';
import type { Parsed } from '../../core/struct';
import { BLOCK, MAGIC, MIN_BLOCKS, ZeroBlock } from './records';

export type Header = Parsed<typeof ZeroBlock>;

/** The zero block, or why this is none. One wrong magic is forgiven if the rest is sound. */
export function readHeader(source: Source): Header | string {
  const bytes = readAvailable(source, 0, BLOCK);
  if (bytes.length < BLOCK) return 'it is shorter than an MT zero block';
  const header = ZeroBlock.read(bytes);
  const [first, second] = [header.magic1 === MAGIC.first, header.magic2 === MAGIC.second];
  const sound = header.block_size === BLOCK && header.block_cnt >= MIN_BLOCKS && header.magic2 !== MAGIC.directory;
  return (first && second) || ((first || second) && sound) ? header : 'it lacks the magics of an MT zero block';
}

export function requireHeader(source: Source): Header {
  const header = readHeader(source);
  if (typeof header === 'string') throw new StrataError(`this is not an MT volume: ${header}`, 'EINVAL');
  return header;
}

/** The volume's blocks: all of the source, if the zero block's count is impossible. */
export function blockCount({ block_cnt: count }: Header, source: Source): number {
  return count >= MIN_BLOCKS ? count : Math.floor(source.size / BLOCK);
}
