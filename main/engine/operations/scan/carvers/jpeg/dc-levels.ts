import { unitsOf, type Coding } from './frame';
import { Codes, signedValue } from './huffman';

/** A unit jumps if it differs this many times more from the unit above than that one does from the next above. */
const JUMP = 3;
/** The share of a row's worth of units that must jump. */
const MAJORITY = 0.6;
/** Differences of about one sample level mean nothing. A DC coefficient is eight times its block's mean level. */
const NOISE = 4;

/**
 * The mean level of each component in each unit of a sequential scan. DC coefficients are coded as differences, so a
 * splice shifts the levels of all that follows it. Looking for such a jump costs little, and spares most pictures the
 * slower search for a seam.
 */
export class DcLevels {
  private readonly perRow: number;
  /** For each block of a unit, the index of its component, and its DC codes. */
  private readonly components: number[];
  private readonly codes: Codes[];
  private readonly steps: number[];
  private readonly predictors: Int32Array;
  /** By unit and then by component: the coefficient of the component's last block. */
  private readonly levels: Int16Array;
  private block = 0;
  private unitStart = 0;

  constructor({ frame, scan, tables, quantizers }: Coding) {
    const { units, perRow, blocks } = unitsOf(frame, scan);
    const codes = scan.parts.map(({ dc }) => new Codes(tables.get(dc)!));
    this.perRow = perRow;
    this.components = blocks.flatMap((count, index) => new Array<number>(count).fill(index));
    this.codes = this.components.map((index) => codes[index]!);
    this.steps = scan.parts.map(({ component }) => quantizers.get(component.quantizer)?.[0] || 1);
    this.predictors = new Int32Array(blocks.length);
    this.levels = new Int16Array(units * blocks.length);
  }

  /** Takes the DC difference of the next block. */
  add(difference: number): void {
    const component = this.components[this.block]!;
    this.levels[this.unitStart + component] = this.predictors[component]! += difference;
    if (++this.block < this.components.length) return;
    this.block = 0;
    this.unitStart += this.predictors.length;
  }

  /** Takes whole units from the fast path, which gives the first 32 bits of each block. */
  addUnits(heads: Int32Array, units: number): void {
    for (let index = 0, count = units * this.components.length; index < count; index++) {
      const head = heads[index]!;
      const code = this.codes[this.block]!.lookUp(head >>> 16);
      const size = code & 15;
      this.add(size === 0 ? 0 : signedValue((head << (code >> 8)) >>> (32 - size), size));
    }
  }

  restart(): void {
    this.predictors.fill(0);
  }

  hasJump(): boolean {
    return this.steps.some((_, component) => this.jumpsIn(component));
  }

  private jumpsIn(component: number): boolean {
    const { levels, perRow } = this;
    const stride = this.steps.length;
    const units = levels.length / stride;
    const row = perRow * stride;
    const noise = 0.5 + NOISE / this.steps[component]!;
    // A running count of the units that jump.
    const jumps = new Int32Array(units + 1);
    for (let unit = 2 * perRow, at = 2 * row + component; unit < units; unit++, at += stride) {
      const above = levels[at - row]!;
      const usual = Math.abs(above - levels[at - 2 * row]!);
      jumps[unit + 1] = jumps[unit]! + Number(Math.abs(levels[at]! - above) > JUMP * usual + noise);
      if (unit >= 3 * perRow - 1 && jumps[unit + 1]! - jumps[unit + 1 - perRow]! >= MAJORITY * perRow) return true;
    }
    return false;
  }
}
