/* When a photo or film was taken, by its own metadata. A carved file has no other date. */

import readExif from 'exif-reader';
import type { Timestamp } from '../../../../shared/model';
import type { Source } from '../../core/source';
import { ASF_GUID, asfHeaderObjects } from '../scan/carvers/media/asf';
import { descend } from '../scan/carvers/media/iso-box';
import { Reader } from '../scan/reader';

/** Exif data is looked for within this many bytes of the start of a file, and is at most this long. */
const HEAD = 64 * 1024;
const EXIF_MARK = Buffer.from('Exif\0\0', 'latin1');
const TIFF_MAGIC = 42;
/** The seconds from the epochs of QuickTime (1904) and Windows (1601) to 1970. */
const [QUICKTIME_EPOCH, WINDOWS_EPOCH] = [2082844800, 11644473600];
/** A camera whose clock was never set writes zeros, or the start of its epoch. These are 1971 and 2100. */
const [EARLIEST, LATEST] = [31536000, 4102444800];

function timestamp(seconds: number, local: boolean): Timestamp | undefined {
  if (!(seconds >= EARLIEST && seconds < LATEST)) return undefined;
  return { seconds: Math.floor(seconds), nanoseconds: 0, ...(local && { local }) };
}

/** `tiff` starts with a TIFF header. Exif times are those of the camera's clock, with no zone. */
function exifTime(tiff: Buffer): Timestamp | undefined {
  try {
    const { Photo, Image } = readExif(tiff);
    // In a CR3, the Exif directory is the first of a TIFF structure of its own.
    const taken: unknown = Photo?.DateTimeOriginal ?? Image?.DateTimeOriginal ?? Image?.DateTime;
    return taken instanceof Date ? timestamp(taken.getTime() / 1000, true) : undefined;
  } catch {
    // The library throws plain errors on damaged data, which then gives no date.
    return undefined;
  }
}

/** For a JPEG or HEIF image, and for a raw photo that starts with a JPEG preview. */
function embeddedExifTime(reader: Reader): Timestamp | undefined {
  for (let at = reader.find(EXIF_MARK, 0, HEAD); at >= 0; at = reader.find(EXIF_MARK, at + 1, HEAD)) {
    const start = at + EXIF_MARK.length;
    if (/^(II|MM)$/.test(reader.text(start, 2))) return exifTime(reader.peek(start, HEAD));
  }
  return undefined;
}

/** Some makers of raw photos put a magic of their own in the TIFF header. */
function tiffTime(reader: Reader): Timestamp | undefined {
  const tiff = reader.peek(0, HEAD);
  if (tiff.length < 8) return undefined;
  if (tiff[0] === 0x49) tiff.writeUInt16LE(TIFF_MAGIC, 2);
  else tiff.writeUInt16BE(TIFF_MAGIC, 2);
  return exifTime(tiff);
}

function canonRawTime(reader: Reader): Timestamp | undefined {
  const box = reader.find(Buffer.from('CMT2'), 0, HEAD);
  return (box < 0 ? undefined : exifTime(reader.peek(box + 4, HEAD))) ?? movieTime(reader);
}

function movieTime(reader: Reader): Timestamp | undefined {
  const header = descend(reader, { type: 'file', body: 0, end: reader.size }, 'moov', 'mvhd');
  const fields = header && reader.bytes(header.body, 12);
  if (fields?.length !== 12) return undefined;
  const created = fields[0] === 1 ? Number(fields.readBigUInt64BE(4)) : fields.readUInt32BE(4);
  return timestamp(created - QUICKTIME_EPOCH, false);
}

function asfTime(reader: Reader): Timestamp | undefined {
  const properties = asfHeaderObjects(reader).find(({ guid }) => guid === ASF_GUID.fileProperties);
  const created = properties && reader.bytes(properties.start + 48, 8);
  return created?.length === 8
    ? timestamp(Number(created.readBigUInt64LE() / 10_000_000n) - WINDOWS_EPOCH, false)
    : undefined;
}

/** Camcorders put the time in the first frame, in a list of five-byte entries that follows the mark "MDPM". */
function avchdTime(reader: Reader): Timestamp | undefined {
  const head = reader.peek(0, HEAD);
  const payloads: Buffer[] = [];
  for (let at = 0; at + 192 <= head.length; at += 192) {
    const adaptation = head[at + 7]! & 0x20 ? 1 + head[at + 8]! : 0;
    payloads.push(head.subarray(at + 8 + adaptation, at + 192));
  }
  // H.264 inserts the byte 3 after two zeros.
  const text = Buffer.concat(payloads).toString('latin1').replaceAll('\0\0\x03', '\0\0');
  const mark = text.indexOf('MDPM');
  // After the count come entry 0x18, with the zone, year and month, and entry 0x19, with the rest. All are decimal digits.
  const entries = Buffer.from(text.slice(mark + 5, mark + 15), 'latin1').toString('hex');
  const digits = mark < 0 ? null : /^18..(\d{4})(\d\d)19(\d\d)(\d\d)(\d\d)(\d\d)$/.exec(entries);
  if (!digits) return undefined;
  const [, year, month, day, hour, minute, second] = digits;
  return timestamp(Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`) / 1000, true);
}

const READERS: readonly [types: readonly string[], (reader: Reader) => Timestamp | undefined][] = [
  [['jpeg', 'heic', 'avif', 'raf', 'rw2'], embeddedExifTime],
  [['tiff', 'dng', 'cr2', 'nef', 'arw', 'orf'], tiffTime],
  [['cr3'], canonRawTime],
  [['mp4', 'mov', '3gp'], movieTime],
  [['asf', 'wmv'], asfTime],
  [['mpegts'], avchdTime],
];

/** `type` is the scan's name for the content. `content` is called only for a type that can have a date. */
export function captureTime(type: string, content: () => Source): Timestamp | undefined {
  return READERS.find(([types]) => types.includes(type))?.[1](new Reader(content(), 0));
}
