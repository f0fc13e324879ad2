import { deflateSync } from 'node:zlib';
import { crc32 } from '../../core/checksum/crc32';

/* A small kit for drawing pictures from formulas. */

export type Colour = readonly [red: number, green: number, blue: number];

/** Gives the colours of one column. `x` runs from 0 to `ASPECT`, and `y` from 0 at the top to 1. */
export type Painter = (x: number) => (y: number) => Colour;

const { floor, imul, min } = Math;

const WIDTH = 720;
const HEIGHT = 450;
export const ASPECT = WIDTH / HEIGHT;
export const PIXEL = 1 / HEIGHT;

export function rgb(value: number): Colour {
  return [value >> 16, (value >> 8) & 0xff, value & 0xff];
}

export function clamp(value: number): number {
  return value < 0 ? 0 : value > 1 ? 1 : value;
}

export function mix(from: Colour, to: Colour, amount: number): Colour {
  if (amount <= 0) return from;
  if (amount >= 1) return to;
  return [
    from[0] + (to[0] - from[0]) * amount,
    from[1] + (to[1] - from[1]) * amount,
    from[2] + (to[2] - from[2]) * amount,
  ];
}

/** Evenly spaced colours from 0 to 1. */
export function gradient(...values: number[]): (place: number) => Colour {
  const stops = values.map(rgb);
  return (place) => {
    const scaled = clamp(place) * (stops.length - 1);
    const index = min(floor(scaled), stops.length - 2);
    return mix(stops[index]!, stops[index + 1]!, scaled - index);
  };
}

/** How much of a pixel a shape covers when the pixel lies `depth` inside its edge. */
export function cover(depth: number): number {
  return clamp(depth / PIXEL + 0.5);
}

/** A fixed number from 0 to 1 for each point of the integer grid. */
export function scatter(x: number, y: number): number {
  let bits = imul(x, 374761393) ^ imul(y, 668265263);
  bits = imul(bits ^ (bits >>> 13), 1274126177);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** A smooth, uneven line between about -1 and 1. More octaves make it rougher. */
export function ridge(x: number, seed: number, octaves: number): number {
  let sum = 0;
  for (let octave = 0; octave < octaves; octave++) {
    const place = x * 2 ** octave;
    const cell = floor(place);
    const eased = (place - cell) ** 2 * (3 - 2 * (place - cell));
    const row = seed * 16 + octave;
    sum += (scatter(cell, row) * (1 - eased) + scatter(cell + 1, row) * eased - 0.5) / 2 ** octave;
  }
  return sum;
}

function chunk(type: string, data: Buffer): Buffer {
  const bytes = Buffer.alloc(data.length + 12);
  bytes.writeUInt32BE(data.length);
  bytes.write(type, 4, 'latin1');
  data.copy(bytes, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** Rows of RGB, each byte stored as its difference from the pixel to its left (PNG's filter 1). */
function scanlines(painter: Painter): Buffer {
  const stride = 1 + WIDTH * 3;
  const pixels = new Uint8ClampedArray(stride * HEIGHT);
  for (let column = 0; column < WIDTH; column++) {
    const paint = painter((column + 0.5) * PIXEL);
    for (let row = 0, at = 1 + column * 3; row < HEIGHT; row++, at += stride) {
      const colour = paint((row + 0.5) * PIXEL);
      pixels[at] = colour[0];
      pixels[at + 1] = colour[1];
      pixels[at + 2] = colour[2];
    }
  }
  const rows = Buffer.from(pixels.buffer);
  for (let start = 0; start < rows.length; start += stride) {
    for (let at = start + stride - 1; at > start + 3; at--) rows[at]! -= rows[at - 3]!;
    rows[start] = 1;
  }
  return rows;
}

export function png(painter: Painter): Buffer {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 2, 0, 0, 0]);
  header.writeUInt32BE(WIDTH, 0);
  header.writeUInt32BE(HEIGHT, 4);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', header),
    chunk('IDAT', deflateSync(scanlines(painter), { level: 4 })),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}
