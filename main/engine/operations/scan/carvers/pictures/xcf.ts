import { inflateBlock } from '../../../../core/codec/inflate';
import { DamageError } from '../../../../core/errors';
import { quietly } from '../../../../core/quietly';
import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures } from '../walk';

const TILE = 64;
const MAX_SIDE = 524288;
const MAX_ITEMS = 65536;
const PROP_COMPRESSION = 17;
const [PLAIN, RLE] = [0, 1];

/** Where one run-length coded tile ends, or -1. Each byte of a pixel has a stream of its own. */
function rleLength(bytes: Buffer, pixels: number, streams: number): number {
  let at = 0;
  for (let stream = 0; stream < streams; stream++) {
    for (let left = pixels; left > 0;) {
      const code = bytes[at++] ?? 0;
      let count = code < 128 ? code + 1 : 256 - code;
      if (count === 128) count = (bytes[at++] ?? 0) * 256 + (bytes[at++] ?? 0);
      at += code < 128 ? 1 : count;
      left -= count;
      if (count === 0 || left < 0 || at > bytes.length) return -1;
    }
  }
  return at;
}

/** Visits every layer and channel down to its tiles. Pointers may only lead forward, which bounds the walk. */
class XcfWalk {
  end = 0;
  flaw?: string;
  private at = 0;
  private compression = PLAIN;

  constructor(
    private readonly reader: Reader,
    private readonly version: number,
  ) {}

  image(): void {
    this.at = this.version >= 4 ? 30 : 26;
    this.properties();
    const [layers, channels] = [this.pointers(MAX_ITEMS), this.pointers(MAX_ITEMS)];
    const hasPaths = this.version >= 18 && this.pointers(MAX_ITEMS).length > 0;
    this.expect(layers.length > 0);
    for (const layer of layers) this.drawable(layer, true);
    for (const channel of channels) this.drawable(channel, false);
    if (hasPaths) this.flaw ??= 'its paths are left out';
  }

  private expect(isSound: boolean): void {
    if (!isSound) throw new DamageError(`broken near byte ${this.at}`);
  }

  private word(): number {
    const bytes = this.reader.bytes(this.at, 4);
    if (bytes.length < 4) throw new DamageError('cut off');
    this.at += 4;
    this.end = Math.max(this.end, this.at);
    return bytes.readUInt32BE(0);
  }

  private skip(length: number): void {
    this.expect(this.at + length <= this.reader.size);
    this.at += length;
  }

  private seek(to: number): void {
    this.expect(to >= this.at);
    this.at = to;
  }

  private pointer(): number {
    return (this.version >= 11 ? this.word() * 2 ** 32 : 0) + this.word();
  }

  private pointers(most: number): number[] {
    const all: number[] = [];
    for (let to = this.pointer(); to !== 0; to = this.pointer())
      this.expect(to > (all.at(-1) ?? 0) && all.push(to) <= most);
    return all;
  }

  private properties(): void {
    for (;;) {
      const [type, length] = [this.word(), this.word()];
      if (type === 0) return;
      this.expect(type < 256);
      if (type === PROP_COMPRESSION) this.compression = this.reader.window(this.at)[0] ?? PLAIN;
      this.skip(length);
    }
  }

  private drawable(at: number, isLayer: boolean): void {
    this.seek(at);
    const [width, height] = [this.word(), this.word()];
    this.expect(width > 0 && height > 0 && width <= MAX_SIDE && height <= MAX_SIDE);
    if (isLayer) this.word();
    this.skip(this.word());
    this.properties();
    const hierarchy = this.pointer();
    const mask = isLayer ? this.pointer() : 0;
    if (isLayer && this.version >= 20 && this.pointer() !== 0) this.flaw ??= 'layer effects may be left out';
    this.hierarchy(hierarchy, width, height);
    if (mask) this.drawable(mask, false);
  }

  private hierarchy(at: number, width: number, height: number): void {
    this.seek(at);
    this.expect(this.word() === width && this.word() === height);
    const depth = this.word();
    this.expect(depth > 0 && depth <= 32);
    const [first = 0, ...unused] = this.pointers(32);
    this.seek(first);
    this.expect(this.word() === width && this.word() === height);
    this.tiles(width, height, depth);
    unused.forEach((level, index) => {
      this.seek(level);
      this.expect(this.word() === width >> (index + 1) && this.word() === height >> (index + 1));
      // The empty tile list of these levels takes 32 bits in every version.
      this.word();
    });
  }

  private tiles(width: number, height: number, depth: number): void {
    const across = Math.ceil(width / TILE);
    const count = across * Math.ceil(height / TILE);
    const tiles = this.pointers(count);
    this.expect(tiles.length === count);
    tiles.forEach((tile, index) => {
      this.seek(tile);
      const rows = Math.min(TILE, height - Math.floor(index / across) * TILE);
      const pixels = rows * Math.min(TILE, width - (index % across) * TILE);
      const length = this.tileLength(pixels, depth);
      const next = tiles[index + 1] ?? tile + length;
      if (length < 0 || tile + length !== next) this.flaw ??= `broken tile at byte ${tile}`;
      this.end = Math.max(this.end, tile + length);
    });
  }

  /** Negative if the tile is broken. */
  private tileLength(pixels: number, depth: number): number {
    if (this.compression === PLAIN) return pixels * depth;
    const bytes = this.reader.bytes(this.at, pixels * depth * 4 + 64);
    if (this.compression === RLE) return rleLength(bytes, pixels, depth);
    return quietly(() => inflateBlock(bytes, pixels * depth, 'zlib').used) ?? -1;
  }
}

function carve(reader: Reader): Finding | undefined {
  const head = reader.bytes(0, 26);
  const version = /^(?:file|v(\d{3}))\0/.exec(head.toString('latin1', 9));
  if (!version || head.length < 26 || head.readUInt32BE(22) > 2) return undefined;
  const walk = new XcfWalk(reader, Number(version[1] ?? 0));
  try {
    walk.image();
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    walk.flaw ??= error.message;
  }
  walk.end = Math.max(walk.end, head.length);
  return finding(reader, 'xcf', `GIMP image, ${head.readUInt32BE(14)} × ${head.readUInt32BE(18)}`, walk);
}

export const xcf = signatures('xcf', ['gimp xcf '], carve);
