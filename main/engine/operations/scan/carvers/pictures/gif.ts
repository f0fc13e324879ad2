import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures, type Walk } from '../walk';

const [EXTENSION, FRAME, TRAILER] = [0x21, 0x2c, 0x3b];
const LABELS = [0x01, 0xf9, 0xfe, 0xff];

const paletteLength = (flags: number): number => (flags & 0x80 ? 6 << (flags & 7) : 0);

/** Follows LZW codes by the lengths of their strings alone, which counts pixels without making them. */
function pixelCounter(rootBits: number): { pixels: number; feed(bytes: Buffer): boolean } {
  const clear = 1 << rootBits;
  const lengths = new Uint16Array(4096).fill(1, 0, clear);
  let [width, next, previous, held, bits, isDone] = [rootBits + 1, clear + 2, 0, 0, 0, false];
  return {
    pixels: 0,
    feed(bytes: Buffer): boolean {
      for (const byte of bytes) {
        held |= byte << bits;
        for (bits += 8; bits >= width && !isDone;) {
          const code = held & ((1 << width) - 1);
          held >>>= width;
          bits -= width;
          if (code === clear) [width, next, previous] = [rootBits + 1, clear + 2, 0];
          else if (code === clear + 1) isDone = true;
          else {
            if (previous && next < 4096) lengths[next++] = previous + 1;
            if (code >= next) return false;
            previous = lengths[code] ?? 0;
            this.pixels += previous;
            if (next >= 1 << width && width < 12) width++;
          }
        }
      }
      return true;
    },
  };
}

function walkSubBlocks(reader: Reader, from: number, accept: (bytes: Buffer) => boolean): Walk {
  for (let at = from; ;) {
    const length = reader.window(at)[0];
    if (length === undefined) return { end: at, flaw: 'cut off' };
    if (length === 0) return { end: at + 1 };
    if (!accept(reader.bytes(at + 1, length))) return { end: at, flaw: `broken data at byte ${at}` };
    at += 1 + length;
  }
}

function walkFrame(reader: Reader, at: number): Walk {
  const head = reader.bytes(at, 10);
  if (head.length < 10) return { end: at, flaw: 'cut off' };
  const data = at + 10 + paletteLength(head.readUInt8(9));
  const rootBits = reader.window(data)[0] ?? 0;
  if (rootBits < 1 || rootBits > 8) return { end: at, flaw: 'cut off' };
  const wanted = head.readUInt16LE(5) * head.readUInt16LE(7);
  const counter = pixelCounter(rootBits);
  const walk = walkSubBlocks(reader, data + 1, (bytes) => counter.feed(bytes) || counter.pixels >= wanted);
  return walk.flaw || counter.pixels >= wanted ? walk : { end: walk.end, flaw: 'a frame lacks pixels' };
}

function carve(reader: Reader): Finding | undefined {
  const head = reader.bytes(0, 13);
  if (head.length < 13) return undefined;
  let walk: Walk = { end: 13 + paletteLength(head.readUInt8(10)) };
  let frames = 0;
  while (!walk.flaw) {
    const [kind, label = 0] = reader.bytes(walk.end, 2);
    if (kind === TRAILER) {
      walk.end++;
      break;
    }
    if (kind === FRAME) frames++;
    if (kind === FRAME) walk = walkFrame(reader, walk.end);
    else if (kind === EXTENSION && LABELS.includes(label)) walk = walkSubBlocks(reader, walk.end + 2, () => true);
    else walk.flaw = 'cut off';
  }
  if (frames === 0) return undefined;
  const size = `${head.readUInt16LE(6)} × ${head.readUInt16LE(8)}`;
  return finding(reader, 'gif', `GIF image, ${size}${frames > 1 ? `, ${frames} frames` : ''}`, walk);
}

export const gif = signatures('gif', ['GIF87a', 'GIF89a'], carve);
