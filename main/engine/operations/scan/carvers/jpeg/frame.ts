/* The headers of ITU T.81 that the walk needs. */

export interface Component {
  id: number;
  /** Sampling factors. */
  h: number;
  v: number;
  /** The number of its quantization table. */
  quantizer: number;
}

export interface Frame {
  /** `other` is lossless, hierarchical or arithmetic coding, none of which is decoded. */
  coding: 'sequential' | 'progressive' | 'other';
  /** The bits of a sample. */
  precision: number;
  width: number;
  /** Zero if a DNL marker gives it later. */
  height: number;
  components: Component[];
}

export interface Scan {
  /** `dc` and `ac` are keys of Huffman tables: class and number, as a DHT segment gives them. */
  parts: { component: Component; dc: number; ac: number }[];
  /** The coefficients that it carries, in a progressive frame. */
  first: number;
  last: number;
  /** Whether it adds one bit to coefficients that an earlier scan began. */
  refines: boolean;
}

/** A scan, with the frame, tables and restart interval that were in effect when it began. */
export interface Coding {
  frame: Frame;
  scan: Scan;
  tables: ReadonlyMap<number, Buffer>;
  /** The quantization tables by their numbers, each in zigzag order. */
  quantizers: ReadonlyMap<number, readonly number[]>;
  /** Units between restart markers, or 0. */
  interval: number;
  /** Where its data starts. */
  from: number;
}

export function parseFrame(marker: number, body: Buffer): Frame | undefined {
  const count = body[5] ?? 0;
  if (count === 0 || body.length !== 6 + count * 3 || body[0]! < 2 || body[0]! > 16) return undefined;
  const components = Array.from({ length: count }, (_, index) => {
    const sampling = body[7 + index * 3]!;
    return { id: body[6 + index * 3]!, h: sampling >> 4, v: sampling & 15, quantizer: body[8 + index * 3]! };
  });
  const width = body.readUInt16BE(3);
  if (width === 0 || components.some(({ h, v }) => h < 1 || h > 4 || v < 1 || v > 4)) return undefined;
  const coding = marker <= 0xc1 ? 'sequential' : marker === 0xc2 ? 'progressive' : 'other';
  return { coding, precision: body[0]!, width, height: body.readUInt16BE(1), components };
}

export function parseScan(frame: Frame, body: Buffer): Scan | undefined {
  const count = body[0] ?? 0;
  if (count < 1 || count > 4 || body.length !== 4 + count * 2) return undefined;
  const parts: Scan['parts'] = [];
  for (let at = 1; at < count * 2; at += 2) {
    const unused = (component: Component): boolean => parts.every((part) => part.component !== component);
    const component = frame.components.find((each) => each.id === body[at] && unused(each));
    if (!component) return undefined;
    parts.push({ component, dc: body[at + 1]! >> 4, ac: 0x10 | (body[at + 1]! & 15) });
  }
  return { parts, first: body.at(-3)!, last: body.at(-2)!, refines: body.at(-1)! >> 4 !== 0 };
}

/** How many minimum coded units a scan has, in all and in a row, and how many blocks of each part make one. */
export function unitsOf(frame: Frame, { parts }: Scan): { units: number; perRow: number; blocks: number[] } {
  const single = parts.length === 1 ? parts[0]!.component : undefined;
  const across = (pixels: number, factor: 'h' | 'v'): number => {
    const most = Math.max(...frame.components.map((component) => component[factor]));
    return Math.ceil((pixels * (single?.[factor] ?? 1)) / (8 * most));
  };
  return {
    units: across(frame.width, 'h') * across(frame.height || 0xffff, 'v'),
    perRow: across(frame.width, 'h'),
    blocks: parts.map(({ component }) => (single ? 1 : component.h * component.v)),
  };
}

/** Adds the tables of a DHT segment, each as its 16 counts and then its symbols. False if it is malformed. */
export function parseTables(body: Buffer, tables: Map<number, Buffer>): boolean {
  let at = 0;
  while (at + 17 <= body.length) {
    const end = at + 17 + body.subarray(at + 1, at + 17).reduce((sum, count) => sum + count, 0);
    tables.set(body[at]!, body.subarray(at + 1, end));
    at = end;
  }
  return at <= body.length;
}

/** Adds the tables of a DQT segment, each as its 64 steps in zigzag order. */
export function parseQuantizers(body: Buffer, quantizers: Map<number, number[]>): void {
  for (let at = 0; at < body.length;) {
    const size = body[at]! >> 4 === 0 ? 1 : 2;
    const first = at + 1;
    if (first + 64 * size > body.length) return;
    quantizers.set(
      body[at]! & 15,
      Array.from({ length: 64 }, (_, index) => body.readUIntBE(first + index * size, size)),
    );
    at = first + 64 * size;
  }
}
