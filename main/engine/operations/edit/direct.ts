import { StrataError } from '../../core/errors';
import type { Transaction } from '../../fs/api/editor';
import { storeSource } from '../../io/blockstore/bytes';
import type { Journal } from '../../io/blockstore/journal/journal';
import { Stage } from '../../io/blockstore/stage';
import type { BlockStore } from '../../io/blockstore/store';

/** The image as a crash-safe format sees it. Writes go straight to the file, except those made in a transaction. */
export class DirectStore implements BlockStore {
  readonly blockSize: number;
  /** Undefined after a failure has left half of a commit in the image. */
  private current: BlockStore | undefined;

  constructor(
    private readonly file: BlockStore,
    private readonly journal: Journal,
  ) {
    this.blockSize = file.blockSize;
    this.current = file;
  }

  /** Stages what `work` writes, and commits it through the journal. The commit is not kept for undoing. */
  readonly transaction: Transaction = (description, work, progress) => {
    const stage = new Stage(this.target);
    this.current = stage;
    try {
      work();
      this.journal.commit(storeSource(stage), stage.written, description, progress, { undoable: false });
      this.current = this.file;
    } catch (error) {
      this.current = this.recovers() ? this.file : undefined;
      throw error;
    } finally {
      stage.destroy();
    }
  };

  nblocks(): number {
    return this.file.nblocks();
  }

  read(block: number, target: Uint8Array): void {
    this.target.read(block, target);
  }

  write(block: number, bytes: Uint8Array): void {
    this.target.write(block, bytes);
  }

  setsize(nblocks: number): void {
    this.target.setsize(nblocks);
  }

  flush(): void {
    this.target.flush();
  }

  destroy(): void {}

  private get target(): BlockStore {
    if (this.current) return this.current;
    throw new StrataError('a commit was cut short; open the image again to finish it', 'EROFS');
  }

  /** Finishes or rolls back an interrupted commit, and tells whether that worked. */
  private recovers(): boolean {
    try {
      this.journal.recover();
      return true;
    } catch {
      return false;
    }
  }
}
