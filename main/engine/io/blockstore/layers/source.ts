import { StrataError } from '../../../core/errors';
import type { Source } from '../../../core/source';
import { checkBlocks, type BlockStore } from '../store';

function refuse(): never {
  throw new StrataError('this store is read-only', 'EROFS');
}

/** A source as blocks that cannot be written. Bytes after its last whole block are left out, never padded. */
export class SourceStore implements BlockStore {
  constructor(
    private readonly source: Source,
    readonly blockSize = 512,
  ) {
    if (!Number.isSafeInteger(blockSize) || blockSize < 1) {
      throw new StrataError(`a block cannot have ${blockSize} bytes`, 'EINVAL');
    }
  }

  nblocks(): number {
    return Math.floor(this.source.size / this.blockSize);
  }

  read(block: number, target: Uint8Array): void {
    checkBlocks(this, block, target);
    this.source.readInto(block * this.blockSize, target);
  }

  readonly write: BlockStore['write'] = refuse;
  readonly setsize: BlockStore['setsize'] = refuse;

  flush(): void {}

  destroy(): void {}
}
