/* A decoder that is fed a piece at a time, can resume from any saved state, and measures how the rows of a picture fit. */

import { BlockEdges, EDGE_SIZE, type BitInput } from './block-edges';
import { unitsOf, type Coding } from './frame';

const [RST0, EOI] = [0xd0, 0xd9];
/** It keeps 36 bytes for each column of blocks in a unit, which is about half a byte for each pixel. */
const MAX_PIXELS = 2 ** 27;
/** The most bytes that one call may feed. */
const MAX_FEED = 4096;
/** Ten blocks of 64 coefficients of up to 32 bits. */
const MAX_UNIT_BYTES = 2560;
/** Some cameras pad the last scan with a few bytes. */
const MAX_PADDING_BITS = 32 * 8;

/** All that is needed to continue decoding. It is never changed. */
export interface DecoderState {
  /** The count of minimum coded units that are complete. */
  readonly unit: number;
  readonly predictors: readonly number[];
  /** The bytes of the next unit that were fed already, without stuffing. The first `usedBits` belong to the unit before. */
  readonly pending: Uint8Array;
  readonly usedBits: number;
  /** The unit before which the next restart marker is due. */
  readonly restartAt: number;
  /** Whether the last byte fed was a 0xff, whose meaning the next byte gives. */
  readonly afterFF: boolean;
  /** Set once the picture is complete: how many bytes of the last piece belong to it, the EOI marker included. */
  readonly endsAfter?: number;
}

interface UnitBlock {
  edges: BlockEdges;
  /** The offset of its column among a unit's stored edges. */
  column: number;
  isTop: boolean;
  isBottom: boolean;
}

const data = new Uint8Array(MAX_UNIT_BYTES + MAX_FEED + 16);
const input: BitInput = { view: new DataView(data.buffer), position: 0, end: 0 };

export class ContinuityDecoder {
  readonly units: number;
  readonly perRow: number;
  readonly initial: DecoderState;
  /**
   * For each unit, the logarithm of its mismatch with the unit above, as `BlockEdges` measures it. It is zero in the
   * first row. Like the stored edges, it describes whatever was fed last for that unit.
   */
  readonly costs: Float32Array;
  private readonly blocks: UnitBlock[] = [];
  private readonly components: BlockEdges[] = [];
  private readonly bottoms: Float32Array;
  private readonly stride: number = 0;
  private readonly interval: number;
  private unit = 0;

  /** Whether the scan is sequential, has all of the picture's components, and has its tables. */
  static canDecode({ frame, scan, tables, quantizers }: Coding): boolean {
    const pixels = frame.width * frame.height;
    return (
      frame.coding === 'sequential' &&
      frame.precision === 8 &&
      pixels > 0 &&
      pixels <= MAX_PIXELS &&
      scan.parts.length === frame.components.length &&
      scan.parts.every(
        ({ dc, ac, component }) => tables.has(dc) && tables.has(ac) && quantizers.has(component.quantizer),
      )
    );
  }

  constructor({ frame, scan, tables, quantizers, interval }: Coding) {
    ({ units: this.units, perRow: this.perRow } = unitsOf(frame, scan));
    for (const { component, dc, ac } of scan.parts) {
      const edges = new BlockEdges(tables.get(dc)!, tables.get(ac)!, quantizers.get(component.quantizer)!);
      const { h, v } = scan.parts.length === 1 ? { h: 1, v: 1 } : component;
      this.components.push(edges);
      for (let index = 0; index < h * v; index++) {
        const column = this.stride + (index % h) * EDGE_SIZE;
        this.blocks.push({ edges, column, isTop: index < h, isBottom: index >= h * (v - 1) });
      }
      this.stride += h * EDGE_SIZE;
    }
    this.interval = interval || this.units + 1;
    this.costs = new Float32Array(this.units);
    this.bottoms = new Float32Array(this.units * this.stride);
    const predictors = this.components.map(() => 0);
    this.initial = {
      unit: 0,
      predictors,
      pending: new Uint8Array(),
      usedBits: 0,
      restartAt: this.interval,
      afterFF: false,
    };
  }

  /** Continues from `state` with the next bytes of the file. It gives undefined if they cannot be part of the picture. */
  feed(state: DecoderState, bytes: Uint8Array): DecoderState | undefined {
    let { afterFF, restartAt } = state;
    let length = state.pending.length;
    const predictors = [...state.predictors];
    data.set(state.pending);
    input.position = state.usedBits;
    this.unit = state.unit;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at]!;
      if (byte === 0xff) afterFF = true;
      else if (!afterFF || byte === 0) {
        data[length++] = afterFF ? 0xff : byte;
        afterFF = false;
      } else {
        if (byte !== EOI && byte !== RST0 + ((restartAt / this.interval - 1) % 8)) return undefined;
        if (!this.decodeUnits(length, restartAt, predictors)) return undefined;
        if (byte === EOI)
          return this.unit === this.units ? { ...state, unit: this.unit, endsAfter: at + 1 } : undefined;
        if (this.unit !== restartAt) return undefined;
        restartAt += this.interval;
        predictors.fill(0);
        length = input.position = 0;
        afterFF = false;
      }
    }
    if (!this.decodeUnits(length, restartAt, predictors)) return undefined;
    const pending = data.slice(input.position >> 3, length);
    if (pending.length > MAX_UNIT_BYTES) return undefined;
    return { unit: this.unit, predictors, pending, usedBits: input.position & 7, restartAt, afterFF };
  }

  /** The mean cost of the units from `from` up to `to`, leaving out the first row. It is NaN if there are none. */
  meanCost(from: number, to: number): number {
    const first = Math.max(from, this.perRow);
    let sum = 0;
    for (let unit = first; unit < to; unit++) sum += this.costs[unit]!;
    return to > first ? sum / (to - first) : NaN;
  }

  /** Decodes the whole units in the first `length` bytes of `data`. It returns false if they are invalid. */
  private decodeUnits(length: number, restartAt: number, predictors: number[]): boolean {
    const { components } = this;
    input.end = length * 8;
    for (let index = 0; index < components.length; index++) components[index]!.predictor = predictors[index]!;
    for (const last = Math.min(this.units, restartAt); this.unit < last; this.unit++) {
      const { position } = input;
      if (!this.decodeUnit()) {
        const isCutOff = input.position > input.end;
        input.position = position;
        return isCutOff;
      }
      for (let index = 0; index < components.length; index++) predictors[index] = components[index]!.predictor;
    }
    return input.end - input.position < (this.unit === this.units ? MAX_PADDING_BITS : 8);
  }

  private decodeUnit(): boolean {
    const { unit, stride, bottoms, perRow } = this;
    let mismatch = 1;
    for (const { edges, column, isTop, isBottom } of this.blocks) {
      if (!edges.read(input)) return false;
      if (isTop && unit >= perRow) mismatch *= edges.mismatchWith(bottoms, (unit - perRow) * stride + column);
      if (isBottom) edges.storeBottom(bottoms, unit * stride + column);
    }
    this.costs[unit] = (Math.log(mismatch) * EDGE_SIZE) / stride;
    return true;
  }
}
