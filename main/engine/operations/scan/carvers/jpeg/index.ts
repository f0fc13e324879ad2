import type { ByteRange } from '../../../../../../shared/model';
import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { Decoder } from './decoder';
import { walkEntropy } from './entropy';
import { parseFrame, parseScan, parseTables, type Component, type Frame } from './frame';
import { furtherPictures } from './multi-picture';

const MAGIC = Buffer.of(0xff, 0xd8, 0xff);
const [DHT, EOI, SOS, DRI, APP2] = [0xc4, 0xd9, 0xda, 0xdd, 0xe2];
/** Cameras align the further pictures of a file, but leave no more than this between them. */
const MAX_PICTURE_GAP = 64 * 1024;
/** Encoders write about ten. Each costs a pass over all blocks, however few bytes it has. */
const MAX_SCANS = 256;

const isFrame = (marker: number): boolean => marker >= 0xc0 && marker <= 0xcf && ![DHT, 0xc8, 0xcc].includes(marker);

function hasLength(marker: number): boolean {
  if (marker >= 0xc0 && marker <= 0xcf) return marker !== 0xc8;
  return (marker >= SOS && marker <= 0xef) || marker === 0xfe;
}

/** One picture, from its SOI to its EOI. Segments are passed by their lengths, and so are the thumbnails in them. */
class Picture {
  frame?: Frame;
  further: ByteRange[] = [];
  /** Where the last thing that made sense ends. */
  end: number;
  scans = 0;
  private readonly tables = new Map<number, Buffer>();
  private readonly scanned = new Set<Component>();
  private readonly decoder: Decoder;
  private interval = 0;

  constructor(
    private readonly reader: Reader,
    start: number,
    readonly quick?: boolean,
  ) {
    this.end = start + 2;
    this.decoder = new Decoder(reader);
  }

  get isDecodable(): boolean {
    return this.decoder.able;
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
    const { end, sound } = walkEntropy(
      this.reader,
      { frame, scan, tables: new Map(this.tables), interval, from },
      this.decoder,
      this.quick,
    );
    this.end = end;
    return sound;
  }
}

/** Editors drop the further pictures and keep the list of them, so one that is absent is no flaw. */
function withFurtherPictures(reader: Reader, first: Picture): { end: number; whole: boolean } {
  let { end } = first;
  for (const { offset, length } of first.further) {
    if (offset < end || offset > end + MAX_PICTURE_GAP || !reader.bytes(offset, MAGIC.length).equals(MAGIC)) break;
    const picture = new Picture(reader, offset, first.quick);
    if (!picture.walk()) return { end: picture.end, whole: false };
    const listedEnd = Math.min(offset + length, reader.size);
    end = listedEnd - picture.end < MAX_PICTURE_GAP ? Math.max(listedEnd, picture.end) : picture.end;
  }
  return { end, whole: true };
}

function examine(source: Source, start: number, quick?: boolean): Finding | undefined {
  const reader = new Reader(source, start);
  const picture = new Picture(reader, 0, quick);
  const { end, whole } = picture.walk() ? withFurtherPictures(reader, picture) : { end: picture.end, whole: false };
  const { frame } = picture;
  // Without a frame there is no picture, but an Exif block still has the thumbnail, the date and the place.
  if (!frame && !(end > 10 && /^(Exif|JFIF)\0/.test(reader.text(6, 5)))) return undefined;
  const size = frame ? `, ${frame.width} × ${frame.height}` : '';
  const undecodable = whole && !picture.isDecodable;
  const flaw = undecodable
    ? '; its coding cannot be checked'
    : whole
      ? ''
      : picture.scans > 0
        ? '; the picture data breaks off'
        : '; headers only';
  return {
    length: end,
    description: `${frame?.coding === 'progressive' ? 'Progressive ' : ''}JPEG image${size}${flaw}`,
    state: !whole || undecodable ? 'partial' : quick ? 'unverified' : 'intact',
    ...(undecodable && { guessed: true }),
    extension: 'jpg',
    // The thumbnail of a broken photo may be all that is left of it.
    covers: whole ? end : 0,
  };
}

export const jpeg: Signature = {
  type: 'jpeg',
  extensions: ['jpg'],
  kind: 'file',
  magic: MAGIC,
  magicOffset: 0,
  examine,
};
