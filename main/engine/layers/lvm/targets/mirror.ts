import type { ByteRange } from '../../../../../shared/model';
import { DamageError } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import { endOf, intersect } from '../../../core/ranges';
import type { DeviceExtent, ParentRange } from '../../api';
import type { MirrorLayout, MirrorLeg } from '../layout';
import { SECTOR } from '../magic';
import { chunksOf, extentsOf, liftExtent, type Target, type TargetContext } from './target';

/** A mirror log has a bit for each region from here on. The bit is set if all legs are equal there. */
const LOG_BITMAP_OFFSET = 2 * SECTOR;
const LOG_SECTORS_KEPT = 64;

type OpenLeg = MirrorLeg & { target: Target };

/** Several copies of the same bytes. Each range is read from the first leg that is up to date there and can be read. */
export class MirrorTarget implements Target {
  private readonly legs: OpenLeg[];
  private readonly logSectors = new Lru<number, Buffer>(LOG_SECTORS_KEPT);

  constructor(
    private readonly layout: MirrorLayout,
    private readonly context: TargetContext,
  ) {
    this.legs = layout.legs.map((leg) => ({ ...leg, target: context.open(leg.layout) }));
  }

  readInto(offset: number, bytes: Uint8Array): void {
    for (const part of this.partsOf({ offset, length: bytes.length })) {
      this.readPart(part.legs, part.offset, bytes.subarray(part.offset - offset, endOf(part) - offset));
    }
  }

  *toParent(range: ByteRange): Generator<DeviceExtent> {
    for (const { offset, length, legs } of this.partsOf(range)) {
      const copies = legs.flatMap(({ target, start }) => [
        ...extentsOf({ offset, length, target, start: start + offset }),
      ]);
      yield* copies.sort((a, b) => a.offset - b.offset);
    }
  }

  *fromParent(range: ParentRange): Generator<DeviceExtent> {
    for (const leg of this.legs) {
      const area = { offset: 0, length: leg.syncedTo, start: leg.start };
      for (const extent of [...leg.target.fromParent(range)].flatMap((each) => liftExtent(each, area))) {
        for (const part of this.partsOf(extent)) {
          if (part.legs.includes(leg)) yield* liftExtent(extent, { ...part, start: part.offset });
        }
      }
    }
  }

  /** A leg that is out of date may hold older files, so it is left for a pass over its disk. */
  *footprint(range: ByteRange): Generator<ParentRange> {
    for (const { target, start, syncedTo } of this.legs) {
      const part = intersect(range, { offset: 0, length: syncedTo });
      if (part) yield* target.footprint({ offset: start + part.offset, length: part.length });
    }
  }

  /** Cuts a range wherever the set of legs that are up to date may change. */
  private *partsOf(range: ByteRange): Generator<ByteRange & { legs: OpenLeg[] }> {
    const { log } = this.layout;
    for (const region of log ? chunksOf(range, log.regionSize) : [{ ...range, chunk: 0 }]) {
      const clean = !log || this.isClean(region.chunk) ? this.legs : this.legs.slice(0, 1);
      for (let offset = region.offset; offset < endOf(region);) {
        const legs = clean.filter(({ syncedTo }) => syncedTo > offset);
        const end = Math.min(endOf(region), ...legs.map(({ syncedTo }) => syncedTo));
        yield { offset, length: end - offset, legs };
        offset = end;
      }
    }
  }

  private isClean(region: number): boolean {
    const bit = region % (SECTOR * 8);
    const sector = this.logSectors.fetch((region - bit) / (SECTOR * 8), (index) => {
      const bytes = Buffer.alloc(SECTOR);
      const log = this.context.open(this.layout.log!.layout);
      return quietly(() => (log.readInto(LOG_BITMAP_OFFSET + index * SECTOR, bytes), bytes)) ?? bytes.fill(0);
    });
    return (sector[bit >> 3]! & (1 << (bit & 7))) !== 0;
  }

  private readPart(legs: readonly OpenLeg[], offset: number, bytes: Uint8Array): void {
    let failure: DamageError | undefined;
    for (const [index, { target, start, doubt }] of legs.entries()) {
      try {
        target.readInto(start + offset, bytes);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        failure ??= error;
        continue;
      }
      if (doubt) this.context.warn(doubt);
      else if (this.context.verify && this.layout.comparable) this.compare(legs.slice(index + 1), offset, bytes);
      return;
    }
    throw new DamageError(failure ? `${failure.what}, and no other leg is up to date` : 'no leg is up to date');
  }

  private compare(others: readonly OpenLeg[], offset: number, bytes: Uint8Array): void {
    for (const { target, start, doubt } of others) {
      if (doubt) continue;
      const copy = Buffer.allocUnsafe(bytes.length);
      if (quietly(() => (target.readInto(start + offset, copy), !copy.equals(bytes))))
        this.context.warn('the legs of its mirror differ, and the first is shown');
    }
  }
}
