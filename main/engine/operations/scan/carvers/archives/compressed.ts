import { decodeBzip2Stream, startsBzip2 } from '../../../../core/codec/bzip2';
import { decodeGzipMember, startsGzip } from '../../../../core/codec/gzip';
import { Input, type Sink } from '../../../../core/codec/stream';
import { decodeXzStream, startsXz } from '../../../../core/codec/xz';
import { decodeFramePlainly } from '../../../../core/codec/zstd';
import { DamageError } from '../../../../core/errors';
import type { Finding, Signature } from '../../../../core/signature';
import { sliceSource, type Source } from '../../../../core/source';
import { outcome, SECTOR } from './outcome';
import { outlineXz } from './xz-outline';

const HEAD = 10;
const READ_AHEAD = 8192;
/** Bounds the time that one file can take. */
const MAX_UNPACKED = 2 ** 34;
/** Past this allowance, what grows more than gzip and xz ever can is a blank disk or a bomb. */
const EXPANSION = { allowance: 2 ** 29, ratio: 8192 };

interface Format {
  type: string;
  name: string;
  magic: string;
  starts(head: Buffer): boolean;
  /** Decodes one member, stream or frame. */
  decode(input: Input, sink: Sink): void;
  /** Finds the end where decoding fails. */
  outline?(file: Source): number | undefined;
}

/** Keeps only the first sector, which tells a tar archive. */
class Tally implements Sink {
  length = 0;
  good = 0;
  readonly head = Buffer.alloc(SECTOR);

  constructor(private readonly input: Input) {}

  write(bytes: Uint8Array): void {
    if (this.length < SECTOR) this.head.set(bytes.subarray(0, SECTOR - this.length), this.length);
    this.length += bytes.length;
    const most = Math.min(MAX_UNPACKED, EXPANSION.allowance + EXPANSION.ratio * this.input.position);
    if (this.length > most) throw new DamageError('too large to check to its end');
  }
}

function decodeAll(format: Format, input: Input, tally: Tally): string | undefined {
  try {
    format.decode(input, tally);
    // A second stream that starts a sector is far likelier to be the next file on the disk.
    if (input.position % SECTOR === 0) return undefined;
    while (format.starts(input.peek(HEAD))) format.decode(input, tally);
    return undefined;
  } catch (error) {
    if (error instanceof DamageError) return error.message;
    throw error;
  }
}

function examine(format: Format, source: Source, start: number): Finding | undefined {
  const file = sliceSource(source, start);
  const input = new Input(file, 0, READ_AHEAD);
  if (!format.starts(input.peek(HEAD))) return undefined;
  const tally = new Tally(input);
  const flaw = decodeAll(format, input, tally);
  const outlined = flaw ? format.outline?.(file) : undefined;
  if (flaw && tally.length === 0 && !outlined) return undefined;
  const isTar = tally.head.toString('latin1', 257, 262) === 'ustar';
  const what = `${format.name} ${isTar ? 'tar archive' : 'data'}${flaw ? '' : `, ${tally.length} bytes unpacked`}`;
  return outcome(what, format.type, { end: Math.max(input.position, outlined ?? 0), flaw });
}

function isGzipHeader(head: Buffer): boolean {
  return head.length === HEAD && startsGzip(head) && (head[8]! & ~6) === 0 && (head[9]! < 20 || head[9] === 255);
}

const ZSTD_MAGIC = '\x28\xb5\x2f\xfd';
const startsZstd = (head: Buffer): boolean => head.toString('latin1', 0, 4) === ZSTD_MAGIC;

const FORMATS: Format[] = [
  { type: 'gz', name: 'gzip', magic: '\x1f\x8b\x08', starts: isGzipHeader, decode: decodeGzipMember },
  { type: 'xz', name: 'xz', magic: '\xfd7zXZ\0', starts: startsXz, decode: decodeXzStream, outline: outlineXz },
  { type: 'zst', name: 'Zstandard', magic: ZSTD_MAGIC, starts: startsZstd, decode: decodeFramePlainly },
  { type: 'bz2', name: 'bzip2', magic: 'BZh', starts: startsBzip2, decode: decodeBzip2Stream },
];

/** These are decoded in full, which finds the end and proves the checksums at once. */
export const compressed: Signature[] = FORMATS.map((format) => ({
  type: format.type,
  kind: 'file',
  magic: Buffer.from(format.magic, 'latin1'),
  magicOffset: 0,
  examine: (source, start) => examine(format, source, start),
}));
