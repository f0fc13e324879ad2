const SLICES = 8;

let tables: Int32Array | undefined;

/** Makes the slicing-by-8 tables. Each entry is a low word followed by a high word. */
function makeTables(): Int32Array {
  const made = new Int32Array(SLICES * 512);
  for (let byte = 0; byte < 256; byte++) {
    for (let slice = 0, low = byte, high = 0; slice < SLICES; slice++) {
      for (let bit = 0; bit < 8; bit++) {
        const odd = -(low & 1);
        low = ((low >>> 1) | (high << 31)) ^ (odd & 0xd7870f42);
        high = (high >>> 1) ^ (odd & 0xc96c5795);
      }
      made.set([low, high], slice * 512 + byte * 2);
    }
  }
  return made;
}

/** The CRC-64 of xz (ECMA-182, reflected). */
export class Crc64 {
  private readonly state = Int32Array.of(-1, -1);

  update(bytes: Uint8Array): void {
    const table = (tables ??= makeTables());
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let low = this.state[0]!;
    let high = this.state[1]!;
    let at = 0;
    for (; at + 8 <= bytes.length; at += 8) {
      const first = low ^ view.getInt32(at, true);
      const second = high ^ view.getInt32(at + 4, true);
      low = high = 0;
      for (let index = 0; index < 4; index++) {
        const far = (7 - index) * 512 + ((first >>> (index * 8)) & 255) * 2;
        const near = (3 - index) * 512 + ((second >>> (index * 8)) & 255) * 2;
        low ^= table[far]! ^ table[near]!;
        high ^= table[far + 1]! ^ table[near + 1]!;
      }
    }
    for (; at < bytes.length; at++) {
      const index = ((low ^ bytes[at]!) & 255) * 2;
      low = ((low >>> 8) | (high << 24)) ^ table[index]!;
      high = (high >>> 8) ^ table[index + 1]!;
    }
    this.state[0] = low;
    this.state[1] = high;
  }

  /** Returns the CRC in little-endian order. */
  digest(): Buffer {
    const digest = Buffer.alloc(8);
    this.state.forEach((word, index) => digest.writeInt32LE(~word, index * 4));
    return digest;
  }
}
