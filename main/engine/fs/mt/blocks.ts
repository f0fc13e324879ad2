import { DamageError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';
import { BLOCK, WORD } from './records';

const WINDOW = 32;

/** Reads the blocks of a volume. It does not need a zero block: without a count, it covers the whole source. */
export class MtBlocks {
  /** How many of the `count` blocks the image holds. */
  readonly present: number;
  private window: { first: number; bytes?: Buffer } = { first: -1 };

  constructor(
    readonly source: Source,
    readonly count = Math.floor(source.size / BLOCK),
  ) {
    this.present = Math.min(count, Math.floor(source.size / BLOCK));
  }

  /** Whether a pointer may lead to this block. No pointer may lead to the zero block. */
  allows(block: number): boolean {
    return block > 0 && block < this.count;
  }

  has(block: number): boolean {
    return block > 0 && block < this.present;
  }

  /** Why a pointer that `has` rejects is wrong, as a phrase. */
  fault(block: number): string {
    if (block === 0) return '0, the zero block';
    if (this.allows(block)) return `${block}, past the end of the image`;
    return block < 0 ? `${block}, which is no block` : `${block}, past the last block (${this.count - 1})`;
  }

  read(block: number): Buffer {
    const bytes = block < 0 ? undefined : readAvailable(this.source, block * BLOCK, BLOCK);
    if (bytes?.length !== BLOCK) throw new DamageError(`block ${block} lies outside the image`);
    return bytes;
  }

  firstWord(block: number): number {
    return this.wordAt(block, 0);
  }

  /**
   * Reads one word of a block that is present. Neighbouring blocks are read together, since the free list mostly runs
   * in order.
   */
  wordAt(block: number, word: number): number {
    const first = block - (block % WINDOW);
    if (first !== this.window.first) {
      // If the window has a bad sector, its blocks are read one by one, so that the others stay readable.
      this.window = { first, bytes: quietly(() => readAvailable(this.source, first * BLOCK, WINDOW * BLOCK)) };
    }
    const { bytes } = this.window;
    return bytes ? bytes.readInt32LE((block - first) * BLOCK + word * WORD) : this.read(block).readInt32LE(word * WORD);
  }
}
