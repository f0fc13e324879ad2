import type { Reader } from '../../reader';

const DEPTHS = [0, 8, 12, 0, 16, 20, 24, 32];
/** More than the size of the largest frame that stores its samples uncompressed. */
const MAX_FRAME = 4 << 20;
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let value = byte << 8;
  for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value & 0x8000 ? 0x8005 : 0);
  return value;
});

/** Reads zeros past the end, where `overrun` tells. */
class Bits {
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  get overrun(): boolean {
    return this.at > this.bytes.length * 8;
  }

  read(count: number): number {
    let value = 0;
    for (; count > 0; count--, this.at++)
      value = (value << 1) | (((this.bytes[this.at >> 3] ?? 0) >> (7 - (this.at & 7))) & 1);
    return value;
  }

  /** Counts the zeros before the next one. */
  unary(): number {
    const from = this.at;
    for (; !this.overrun; this.at = (this.at | 7) + 1) {
      const rest = (this.bytes[this.at >> 3] ?? 0) << (24 + (this.at & 7));
      if (rest === 0) continue;
      this.at += Math.clz32(rest) + 1;
      break;
    }
    return this.at - from - 1;
  }

  skip(count: number): void {
    this.at += count;
  }
}

function skipResidual(bits: Bits, samples: number, order: number): boolean {
  const width = 4 + bits.read(2);
  const partitions = 1 << bits.read(4);
  if (width > 5 || samples % partitions !== 0 || samples / partitions < order) return false;
  for (let partition = 0; partition < partitions && !bits.overrun; partition++) {
    const count = samples / partitions - (partition === 0 ? order : 0);
    const parameter = bits.read(width);
    const isPlain = parameter === (1 << width) - 1;
    if (isPlain) bits.skip(bits.read(5) * count);
    for (let index = 0; !isPlain && index < count; index++) {
      bits.unary();
      bits.skip(parameter);
    }
  }
  return true;
}

function skipSubframe(bits: Bits, samples: number, fullDepth: number): boolean {
  const type = bits.read(7);
  const depth = fullDepth - (bits.read(1) ? bits.unary() + 1 : 0);
  if (depth < 1) return false;
  if (type < 2) {
    bits.skip(type === 0 ? depth : depth * samples);
    return true;
  }
  const isFixed = type >= 8 && type <= 12;
  if (!isFixed && type >> 5 !== 1) return false;
  const order = isFixed ? type - 8 : type - 31;
  bits.skip(order * depth);
  if (!isFixed) bits.skip((bits.read(4) + 1) * order + 5);
  return skipResidual(bits, samples, order);
}

function blockSize(bits: Bits, code: number): number {
  if (code < 2) return code * 192;
  if (code < 6) return 144 << code;
  return code < 8 ? bits.read(code === 6 ? 8 : 16) + 1 : 1 << code;
}

/** The number of samples in the frame that `bits` steps over, or 0 if it is none. */
function skipFrame(bits: Bits, streamDepth: number): number {
  if (bits.read(16) >> 1 !== 0x7ffc) return 0;
  const [sizeCode, rateCode, layout] = [bits.read(4), bits.read(4), bits.read(4)];
  const depth = DEPTHS[bits.read(4) >> 1] || streamDepth;
  // The frame's number is coded like UTF-8.
  bits.skip(8 * Math.max(0, Math.clz32(~bits.read(8) << 24) - 1));
  const samples = blockSize(bits, sizeCode);
  if (layout > 10 || rateCode === 15) return 0;
  bits.skip((rateCode < 12 ? 0 : rateCode === 12 ? 8 : 16) + 8);
  // A channel that holds a difference needs one more bit.
  const difference = layout < 8 ? -1 : layout === 9 ? 0 : 1;
  for (let channel = 0; channel <= (layout < 8 ? layout : 1); channel++) {
    if (!skipSubframe(bits, samples, depth + (channel === difference ? 1 : 0))) return 0;
  }
  bits.skip((-bits.at & 7) + 16);
  return samples;
}

/** A frame does not record its length, so its end is found by stepping over each sample. */
export function frameAt(reader: Reader, at: number, depth: number): { length: number; samples: number } | undefined {
  for (let least = 4096; least <= MAX_FRAME; least *= 4) {
    const bytes = reader.window(at, least);
    const bits = new Bits(bytes);
    const samples = skipFrame(bits, depth);
    if (bits.overrun && bytes.length >= least) continue;
    if (bits.overrun || samples === 0) break;
    const length = bits.at / 8;
    let crc = 0;
    for (let index = 0; index < length; index++) crc = ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ bytes[index]!]!;
    return crc === 0 ? { length, samples } : undefined;
  }
  return undefined;
}
