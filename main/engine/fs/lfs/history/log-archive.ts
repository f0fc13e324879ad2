import { DamageError } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import { checkRange, type Source } from '../../../core/source';
import { GONE } from '../../api/driver';
import { SHARED_CHECKSUM } from '../../common/checksums';
import { BLOCK, SEGMENT_BLOCKS, segmentOf } from '../layout';
import {
  bodyLength,
  chainedPartials,
  counterOf,
  hasFlag,
  isIntact,
  readBody,
  scanPartials,
  type Partial,
} from '../partial';
import type { State } from '../state';

const CACHED_SEGMENTS = 1024;
const CACHED_BODIES = 32;

function holds(partial: Partial, offset: number): boolean {
  return offset >= partial.start * BLOCK && offset < partial.start * BLOCK + bodyLength(partial);
}

/**
 * What the log held when a given partial segment was written. The summaries that it remembers may be outdated by a
 * writer, which does no harm: a body is only served once it has matched its summary's checksum.
 */
export class Past {
  private readonly chains = new Lru<number, Partial[]>(CACHED_SEGMENTS);
  private readonly scans = new Lru<number, Partial[]>(CACHED_SEGMENTS);
  private readonly bodies = new Lru<Partial, Buffer>(CACHED_BODIES);
  private readonly spoilt = new WeakSet<Partial>();

  private readonly disk: Source;
  private readonly volumeId: number;
  private segmentsByCounter?: Map<number, number>;

  constructor(private readonly state: Pick<State, 'tree'> & { superblock: Pick<State['superblock'], 's_volume_id'> }) {
    this.disk = state.tree.blocks.source;
    this.volumeId = state.superblock.s_volume_id;
  }

  /** Those of a segment's latest use, or all that can be found if their chain is broken. */
  partials(segment: number): Partial[] {
    const chain = this.chain(segment);
    return chain.length > 0 ? chain : this.scan(segment);
  }

  /** With those of earlier uses, which outlive the start of a new one. */
  scan(segment: number): Partial[] {
    return this.scans.fetch(segment, () => [...scanPartials(this.disk, this.volumeId, segment * SEGMENT_BLOCKS)]);
  }

  find(segment: number, serial: number): Partial | undefined {
    const wanted = (partial: Partial): boolean => partial.extension.x_serial === serial && !hasFlag(partial, 'phantom');
    return quietly(() => this.partials(segment).find(wanted) ?? this.scan(segment).find(wanted));
  }

  /** The one that was written just before, if it is still there. */
  predecessor(partial: Partial): Partial | undefined {
    const { start, extension } = partial;
    this.segmentsByCounter ??= new Map(
      Array.from(this.state.tree.ifile.touchedSegments(), ([segment, usage]) => [usage.su_counter, segment]),
    );
    const segment = start % SEGMENT_BLOCKS ? segmentOf(start) : this.segmentsByCounter.get(counterOf(partial) - 1);
    const found = segment === undefined ? undefined : this.find(segment, extension.x_serial - 1);
    return found?.extension.x_checksum === extension.x_previous ? found : undefined;
  }

  /** Undefined unless every byte is as it was written. */
  body(partial: Partial): Buffer | undefined {
    if (this.spoilt.has(partial)) return undefined;
    const known = this.bodies.get(partial);
    if (known) return known;
    const body = readBody(this.disk, partial);
    if (!isIntact(partial, body)) return void this.spoilt.add(partial);
    this.bodies.set(partial, body);
    return body;
  }

  /** Undefined unless all of the body is as it was written. It is a copy, so as not to keep the whole body. */
  journal(partial: Partial): Buffer | undefined {
    const length = partial.extension.x_journal_bytes;
    if (length === 0) return Buffer.alloc(0);
    const at = (partial.summary.journal_block - partial.start) * BLOCK;
    const body = this.body(partial);
    return body && Buffer.from(body.subarray(at, at + length));
  }

  /** Serves only what was written up to `serial`, and is still exactly so. */
  sourceAt(serial: number): Source {
    return this.source((offset, target) => this.copy(serial, offset, target));
  }

  /** The same, but it takes the word of a whole chain of summaries. It verifies no body that the chain lists. */
  hastySourceAt(serial: number): Source {
    return this.source((offset, target) => {
      const end = offset + target.length - 1;
      const chain = this.chain(segmentOf(Math.floor(offset / BLOCK)));
      if (!chain.some((one) => one.extension.x_serial <= serial && holds(one, offset) && holds(one, end)))
        return this.copy(serial, offset, target);
      this.disk.readInto(offset, target);
      return target.length;
    });
  }

  private chain(segment: number): Partial[] {
    return this.chains.fetch(segment, () => chainedPartials(this.disk, this.volumeId, segment) ?? []);
  }

  /** `fill` gives how many bytes it could put at the start of its target. */
  private source(fill: (offset: number, target: Uint8Array) => number): Source {
    return {
      size: this.disk.size,
      readInto: (offset, target) => {
        checkRange(this.disk, offset, target.length);
        for (let done = 0; done < target.length;) done += fill(offset + done, target.subarray(done));
      },
    };
  }

  private copy(serial: number, offset: number, target: Uint8Array): number {
    const address = Math.floor(offset / BLOCK);
    for (const partial of this.candidates(segmentOf(address))) {
      const body = partial.extension.x_serial <= serial && holds(partial, offset) && this.body(partial);
      if (body) return body.copy(target, 0, offset - partial.start * BLOCK);
    }
    const spoilt = this.chain(segmentOf(address)).find((one) => one.extension.x_serial <= serial && holds(one, offset));
    // The remembered chain may be of a segment that a writer has reused since, and that is no damage.
    const [first] = (spoilt && chainedPartials(this.disk, this.volumeId, segmentOf(address))) ?? [];
    const why =
      spoilt && first && counterOf(first) === counterOf(spoilt)
        ? ` as it was written: the partial segment at block ${spoilt.start} has a bad checksum (${SHARED_CHECKSUM})`
        : '';
    throw new DamageError(`block ${address} is ${GONE}${why}`, undefined, offset);
  }

  private *candidates(segment: number): Generator<Partial> {
    yield* this.chain(segment);
    yield* this.scan(segment);
  }
}
