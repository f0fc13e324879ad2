import { formatSize } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import { readBytes, type Source } from '../../../core/source';
import { storeSource } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { codePage, type CodePage } from '../../common/dos/codepage';
import { ScatteredSource } from '../../common/dos/scattered';
import type { StoreLayout } from '../../common/dos/store';
import type { UnitRange } from '../../common/usage';
import { requireGeometry, type FatGeometry } from '../boot';
import { layoutOf } from '../volume';

function uneditable(why: string): never {
  throw new StrataError(`this FAT volume cannot be edited, because ${why}`, 'EINVAL');
}

/** A volume that has been checked to be editable. All writes go through this class. */
export class FatDevice {
  readonly source: Source;
  readonly geometry: FatGeometry;
  readonly layout: StoreLayout;
  readonly page: CodePage;

  constructor(
    readonly store: BlockStore,
    readonly codepage?: string,
  ) {
    this.source = storeSource(store);
    this.geometry = requireGeometry(this.source);
    this.page = codePage(codepage);
    const { bootOffset, size } = this.geometry;
    if (bootOffset > 0) uneditable('its boot sector is damaged');
    if (size > this.source.size) uneditable(`its last ${formatSize(size - this.source.size)} are missing`);
    this.layout = layoutOf(this.source, this.geometry, { report: ({ what }) => uneditable(what) });
  }

  /** Returns the given clusters as one contiguous source. */
  area(runs: readonly UnitRange[]): ScatteredSource {
    return new ScatteredSource(
      this.source,
      runs.map((run) => this.geometry.heap.rangeOf(run)),
    );
  }

  /** Writes only the blocks that differ, which keeps journals small and images sparse. */
  write(offset: number, bytes: Uint8Array): void {
    const { blockSize } = this.store;
    const first = Math.floor(offset / blockSize);
    const count = Math.ceil((offset + bytes.length) / blockSize) - first;
    const old = readBytes(this.source, first * blockSize, count * blockSize);
    const blocks = Buffer.from(old);
    blocks.set(bytes, offset % blockSize);
    if (blocks.equals(old)) return;
    const differs = (at: number): boolean => blocks.compare(old, at, at + blockSize, at, at + blockSize) !== 0;
    for (let from = 0; from < blocks.length;) {
      let to = from;
      while (to < blocks.length && differs(to)) to += blockSize;
      if (to > from) this.store.write(first + from / blockSize, blocks.subarray(from, to));
      from = to + blockSize;
    }
  }

  writeIn(area: ScatteredSource, position: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      const { offset, length } = area.locate(position + done);
      this.write(offset, bytes.subarray(done, done + length));
      done += length;
    }
  }
}
