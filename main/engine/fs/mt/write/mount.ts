import { printable } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import { storeSource } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { problemsOf } from '../check';
import { Census } from '../check/block-accounting';
import { DIRECT } from '../records';
import { Tree } from '../tree';
import { Names } from './names';
import { Space } from './space';

/** The validity check at startup. A writer that trusted a broken free list would write over files. */
export function mountForWriting(store: BlockStore): Names {
  const tree = new Tree(storeSource(store));
  const census = new Census(tree);
  for (const { where, what } of problemsOf(census)) {
    const advice = 'mend it with "strata check --repair" first';
    throw new StrataError(`this MT volume is damaged (${printable(`${where}: ${what}`)}); ${advice}`, 'EUCLEAN');
  }
  const plain = census.files.filter(({ map }) => !map.indirect && map.data.length > DIRECT);
  const space = new Space(tree.blocks.read(0), census.freeCount);
  return new Names(space, census.features, new Set(plain.map(({ inode }) => inode.block)));
}
