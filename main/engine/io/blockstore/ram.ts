import { checkBlocks, checkSize, type BlockStore } from './store';

const PAGE = 64 * 1024;

/** The ramdisk. It takes memory only for what is written. */
export class RamStore implements BlockStore {
  private readonly pages = new Map<number, Uint8Array>();

  constructor(
    private count: number,
    readonly blockSize = 512,
  ) {}

  nblocks(): number {
    return this.count;
  }

  read(block: number, target: Uint8Array): void {
    checkBlocks(this, block, target);
    this.eachPiece(block * this.blockSize, target, (index, within, piece) => {
      const page = this.pages.get(index);
      if (page) piece.set(page.subarray(within, within + piece.length));
      else piece.fill(0);
    });
  }

  write(block: number, bytes: Uint8Array): void {
    checkBlocks(this, block, bytes);
    this.eachPiece(block * this.blockSize, bytes, (index, within, piece) => {
      let page = this.pages.get(index);
      if (!page) this.pages.set(index, (page = new Uint8Array(PAGE)));
      page.set(piece, within);
    });
  }

  setsize(nblocks: number): void {
    checkSize(nblocks);
    this.count = nblocks;
    const end = nblocks * this.blockSize;
    for (const index of this.pages.keys()) if (index * PAGE >= end) this.pages.delete(index);
    this.pages.get(Math.floor(end / PAGE))?.fill(0, end % PAGE);
  }

  flush(): void {}

  destroy(): void {
    this.pages.clear();
  }

  private eachPiece(
    offset: number,
    bytes: Uint8Array,
    visit: (page: number, within: number, piece: Uint8Array) => void,
  ): void {
    for (let done = 0; done < bytes.length;) {
      const within = (offset + done) % PAGE;
      const piece = bytes.subarray(done, done + PAGE - within);
      visit(Math.floor((offset + done) / PAGE), within, piece);
      done += piece.length;
    }
  }
}
