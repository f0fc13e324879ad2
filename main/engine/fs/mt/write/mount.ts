import { printable } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import { storeSource } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { problemsOf } from '../check';
import { MtBlockAccounting } from '../check/block-accounting';
import { DIRECT } from '../records';
import { MtTree } from '../tree';
import { Directories } from './names';
import { BlockAllocator } from './space';

/**
 * Runs the specification's validity check at startup. A writer that trusted a broken free list would overwrite files.
 */
export function mountForWriting(store: BlockStore): Directories {
  const tree = new MtTree(storeSource(store));
  const accounting = new MtBlockAccounting(tree);
  for (const { where, what } of problemsOf(accounting)) {
    const advice = 'repair it with "strata check --repair" first';
    throw new StrataError(`this MT volume is damaged (${printable(`${where}: ${what}`)}); ${advice}`, 'EUCLEAN');
  }
  const plain = accounting.files.filter(({ map }) => !map.indirect && map.data.length > DIRECT);
  const space = new BlockAllocator(tree.blocks.read(0), accounting.freeCount);
  return new Directories(space, accounting.features, new Set(plain.map(({ inode }) => inode.block)));
}
