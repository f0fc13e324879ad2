const MASK = 2n ** 64n - 1n;
const P1 = 0x9e3779b185ebca87n;
const P2 = 0xc2b2ae3d27d4eb4fn;
const P3 = 0x165667b19e3779f9n;
const P4 = 0x85ebca77c2b2ae63n;
const P5 = 0x27d4eb2f165667c5n;
const STRIPE = 32;
const { imul } = Math;

const rotate = (value: bigint, by: bigint): bigint => ((value << by) | ((value & MASK) >> (64n - by))) & MASK;
const round = (lane: bigint, word: bigint): bigint => (rotate(lane + word * P2, 31n) * P1) & MASK;

/** The upper 32 bits of an unsigned product. A double is precise enough once the exact lower half is subtracted. */
const upper = (a: number, b: number): number => ((a >>> 0) * b - (imul(a, b) >>> 0)) / 2 ** 32 + 0.5;

/** XXH64 with seed 0, fed in pieces. */
export class Xxh64 {
  private readonly lanes = Buffer.alloc(STRIPE);
  private tail: Buffer = Buffer.alloc(0);
  private length = 0;

  constructor() {
    [P1 + P2, P2, 0n, -P1].forEach((lane, index) => this.lanes.writeBigUInt64LE(lane & MASK, index * 8));
  }

  update(piece: Uint8Array): void {
    this.length += piece.length;
    const bytes = this.tail.length > 0 ? Buffer.concat([this.tail, piece]) : piece;
    const end = bytes.length - (bytes.length % STRIPE);
    const view = new DataView(bytes.buffer, bytes.byteOffset, end);
    for (let lane = 0; lane < STRIPE; lane += 8) this.mix(view, lane, end);
    this.tail = Buffer.from(bytes.subarray(end));
  }

  digest(): bigint {
    const { tail } = this;
    let hash = P5;
    if (this.length >= STRIPE) {
      const lanes = [0, 8, 16, 24].map((at) => this.lanes.readBigUInt64LE(at));
      hash = [1n, 7n, 12n, 18n].reduce((sum, by, index) => sum + rotate(lanes[index]!, by), 0n);
      for (const lane of lanes) hash = (hash ^ round(0n, lane)) * P1 + P4;
    }
    hash += BigInt(this.length);
    let at = 0;
    for (; at + 8 <= tail.length; at += 8) hash = rotate(hash ^ round(0n, tail.readBigUInt64LE(at)), 27n) * P1 + P4;
    for (; at + 4 <= tail.length; at += 4) hash = rotate(hash ^ (BigInt(tail.readUInt32LE(at)) * P1), 23n) * P2 + P3;
    for (; at < tail.length; at++) hash = rotate(hash ^ (BigInt(tail[at]!) * P5), 11n) * P1;
    hash &= MASK;
    hash = ((hash ^ (hash >> 33n)) * P2) & MASK;
    hash = ((hash ^ (hash >> 29n)) * P3) & MASK;
    return hash ^ (hash >> 32n);
  }

  /** `round` over one lane, in 32-bit halves, since BigInt is too slow for the bulk. */
  private mix(view: DataView, lane: number, end: number): void {
    let low = this.lanes.readInt32LE(lane);
    let high = this.lanes.readInt32LE(lane + 4);
    for (let at = lane; at < end; at += STRIPE) {
      const word = view.getInt32(at, true);
      const product = imul(word, 0x27d4eb4f);
      const sum = (low + product) | 0;
      const carry = ((low & product) | ((low | product) & ~sum)) >>> 31;
      const cross = (imul(word, 0xc2b2ae3d) + imul(view.getInt32(at + 4, true), 0x27d4eb4f)) | 0;
      high = (high + carry + cross + (upper(word, 0x27d4eb4f) | 0)) | 0;
      const turned = (sum << 31) | (high >>> 1);
      const above = (imul(turned, 0x9e3779b1) + imul((high << 31) | (sum >>> 1), 0x85ebca87)) | 0;
      high = (above + (upper(turned, 0x85ebca87) | 0)) | 0;
      low = imul(turned, 0x85ebca87);
    }
    this.lanes.writeInt32LE(low, lane);
    this.lanes.writeInt32LE(high, lane + 4);
  }
}
