import type { ByteRange } from '../../../../../../shared/model';
import type { Reader } from '../../reader';
import type { ScanEnd } from './decoder';
import { parseFrame, parseQuantizers, parseScan, parseTables, type Component, type Frame, type Coding } from './frame';
import { furtherPictures } from './multi-picture';

const [DHT, EOI, SOS, DQT, DRI, APP2] = [0xc4, 0xd9, 0xda, 0xdb, 0xdd, 0xe2];
/** Encoders write about ten. Each costs a pass over all blocks, however few bytes it has. */
const MAX_SCANS = 256;

const isFrame = (marker: number): boolean => marker >= 0xc0 && marker <= 0xcf && ![DHT, 0xc8, 0xcc].includes(marker);

function hasLength(marker: number): boolean {
  if (marker >= 0xc0 && marker <= 0xcf) return marker !== 0xc8;
  return (marker >= SOS && marker <= 0xef) || marker === 0xfe;
}

/** One picture, from its SOI to its EOI. Segments are passed by their lengths, and so are the thumbnails in them. */
export class Picture {
  frame?: Frame;
  further: ByteRange[] = [];
  /** Where the last thing that made sense ends. */
  end: number;
  scans = 0;
  private readonly tables = new Map<number, Buffer>();
  private readonly scanned = new Set<Component>();
  private readonly quantizers = new Map<number, number[]>();
  private interval = 0;

  constructor(
    private readonly reader: Reader,
    start: number,
    private readonly followScan: (coding: Coding) => ScanEnd,
  ) {
    this.end = start + 2;
  }

  /** Whether it reaches its EOI with nothing amiss. */
  walk(): boolean {
    for (let at = this.end; ; at = this.end) {
      let head = this.reader.bytes(at, 4);
      while (head[0] === 0xff && head[1] === 0xff) head = this.reader.bytes(++at, 4);
      if (head[0] !== 0xff) return false;
      const marker = head[1] ?? 0;
      if (marker === EOI) {
        this.end = at + 2;
        return this.scanned.size === this.frame?.components.length;
      }
      const length = head.length === 4 && hasLength(marker) ? head.readUInt16BE(2) - 2 : -1;
      if (length < 0) return false;
      const body = this.reader.bytes(at + 4, length);
      if (body.length < length || !this.takeSegment(marker, body, at + 4)) return false;
    }
  }

  private takeSegment(marker: number, body: Buffer, at: number): boolean {
    if (marker === SOS) return this.takeScan(body, at + body.length);
    if (isFrame(marker)) {
      const frame = parseFrame(marker, body);
      if (!frame || this.frame) return false;
      this.frame = frame;
    }
    if (marker === DHT && !parseTables(body, this.tables)) return false;
    if (marker === DQT) parseQuantizers(body, this.quantizers);
    if (marker === DRI && body.length >= 2) this.interval = body.readUInt16BE(0);
    if (marker === APP2 && this.further.length === 0) this.further = furtherPictures(body, at);
    this.end = at + body.length;
    return true;
  }

  private takeScan(body: Buffer, from: number): boolean {
    const { frame, interval } = this;
    const scan = frame && parseScan(frame, body);
    if (!scan || this.scans === MAX_SCANS) return false;
    // A sequential component has one scan. A progressive one has its first coefficient before any other.
    const begun = scan.parts.filter(({ component }) => this.scanned.has(component)).length;
    if (frame.coding === 'sequential' && begun > 0) return false;
    if (frame.coding === 'progressive' && scan.first > 0 && begun === 0) return false;
    for (const { component } of scan.parts) this.scanned.add(component);
    this.scans++;
    const { end, sound } = this.followScan({
      frame,
      scan,
      tables: new Map(this.tables),
      quantizers: this.quantizers,
      interval,
      from,
    });
    this.end = end;
    return sound;
  }
}

/** The first scan of the picture that the reader starts with, if the headers before it are whole. */
export function firstScan(reader: Reader): Coding | undefined {
  let first: Coding | undefined;
  new Picture(reader, 0, (coding) => {
    first = coding;
    return { end: coding.from, sound: false };
  }).walk();
  return first;
}
