import { constants, inflateRawSync } from 'node:zlib';
import { formatCount, printable } from '../../../../../shared/text';
import { readBuffer } from '../../../core/buffer';
import { crc32 } from '../../../core/checksum/crc32';
import { DEFLATE_EXPANSION, inflate } from '../../../core/codec/inflate';
import { corrupt, type Input, type Sink } from '../../../core/codec/stream';
import { damage, DamageError, note, StrataError } from '../../../core/errors';
import { sliceSource, type Source } from '../../../core/source';
import { peek } from '../../../io/sources/peek';
import type { Container, ContainerContext, Unwrapped } from '../container';
import { IMAGE_NAME } from '../stored';
import { packedDetails, unpack } from './unpack';
import { unpackCached } from './unpack-cache';
import { membersOf, type Member } from './zip-members';

const STORED = 0;
const DEFLATED = 8;
const METHODS: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'zstd', 95: 'xz', 98: 'PPMd' };
/** `encrypted` covers the flags for traditional encryption, strong encryption and an encrypted central directory. */
const FLAG = { encrypted: 0x2041, patch: 0x20 };
const SMALL_FILES = 64 * 1024;
const VERIFY_CHUNK = 1024 * 1024;
const HEAD = 36 * 1024;

/**
 * Magic numbers that identify a disk whatever its name: a boot sector, ext, F2FS, NILFS2, ISO 9660 and the containers.
 */
const DISK_MAGICS: readonly [number, string][] = [
  [510, '\x55\xaa'],
  [1080, '\x53\xef'],
  [1024, '\x10\x20\xf5\xf2'],
  [1024, '\x02\0\0\0\0\x0044'],
  [32769, 'CD001'],
  ...['QFI\xfb', 'KDMV', 'vhdxfile', 'conectix', 'EVF\t', '\x3a\xff\x26\xed'].map((mark): [number, string] => [
    0,
    mark,
  ]),
];

function headOf(file: Source, { start, method }: Member): Buffer {
  const bytes = peek(file, start, HEAD);
  try {
    return method === DEFLATED ? inflateRawSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH }) : bytes;
  } catch {
    return Buffer.alloc(0);
  }
}

/** The member that is far larger than all the others, if its name or content shows that it is a disk image. */
function imageIn(file: Source): Member | undefined {
  const [largest, ...others] = membersOf(file).sort((a, b) => b.size - a.size);
  if (!largest || others.some(({ name, size }) => size > SMALL_FILES && IMAGE_NAME.test(name))) return undefined;
  if (others.reduce((sum, { size }) => sum + size, 0) > Math.max(SMALL_FILES, largest.size / 10)) return undefined;
  if (IMAGE_NAME.test(largest.name)) return largest;
  const head = headOf(file, largest);
  return DISK_MAGICS.some(([at, mark]) => head.toString('latin1', at, at + mark.length) === mark) ? largest : undefined;
}

/**
 * Verifies the CRC of a stored member once for all threads. The unpack cache keeps the outcome, but none of the bytes.
 */
function verifyStored(data: Source, expected: number | undefined, context: ContainerContext): void {
  const { problem, failure, close } = unpackCached(data, `${context.name} ${expected}`, () => {
    const buffer = readBuffer(Math.min(VERIFY_CHUNK, data.size));
    let crc = 0;
    try {
      for (let done = 0; done < data.size; done += VERIFY_CHUNK) {
        context.progress(done, data.size, 'verifying');
        const chunk = buffer.subarray(0, Math.min(VERIFY_CHUNK, data.size - done));
        data.readInto(done, chunk);
        crc = crc32(chunk, crc);
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      return { size: 0, problem: damage(`its checksum could not be verified: ${error.message}`, 'zip') };
    }
    const message = 'its checksum does not match, so some bytes of the image are wrong; --no-verify reads it as it is';
    return crc >>> 0 === expected ? { size: 0 } : { size: 0, failure: { message, code: 'EIO' } };
  });
  close?.();
  if (failure) throw new StrataError(failure.message, failure.code);
  if (problem) context.report(problem);
}

function openStored(file: Source, { start, stored, size, crc }: Member, context: ContainerContext): Unwrapped {
  if (stored !== size) throw new DamageError('its image is said to be stored as it is, but has two sizes');
  const data = sliceSource(file, start, stored);
  const whole = data.size === stored;
  const cut = `the archive is cut short; only the first ${formatCount(data.size)} bytes can be read`;
  if (!whole) context.report(damage(cut, 'zip'));
  else if (context.verify === false) context.report(note('its checksum was not verified', 'zip'));
  else verifyStored(data, crc, context);
  return { source: data, details: packedDetails(file, 'in place') };
}

function openDeflated(file: Source, member: Member, context: ContainerContext): Unwrapped {
  const decode = (input: Input, sink: Sink): void => {
    input.skip(member.start);
    const crc = inflate(input, sink) >>> 0;
    // A streamed member's CRC follows it, with or without a signature before it.
    if (input.peek(4).toString('latin1') === 'PK\x07\x08') input.skip(4);
    if (crc !== (member.crc ?? input.take(4).readUInt32LE())) corrupt('its checksum does not match');
    input.skip(input.left);
  };
  return unpack(file, context, { name: 'zip', tool: 'unzip', decode });
}

function unsupportedFeature({ flags, method }: Member): string | undefined {
  if (flags & FLAG.encrypted) return 'encrypted';
  if (flags & FLAG.patch) return 'a patch to another file';
  if (method === STORED || method === DEFLATED) return undefined;
  return `packed by ${METHODS[method] ?? `method ${method}`}, which Strata does not decode in a zip`;
}

export const zip: Container = {
  name: 'zip',
  expansion: DEFLATE_EXPANSION,
  recognises: (file) => imageIn(file) !== undefined,
  open(file, context) {
    const member = imageIn(file);
    if (!member) throw new StrataError('it holds no image', 'EINVAL');
    const name = printable(member.name);
    const how = unsupportedFeature(member);
    if (how) throw new StrataError(`"${name}" is ${how}; unpack it with "7z x"`, 'ENOTSUP');
    const opened = (member.method === STORED ? openStored : openDeflated)(file, member, context);
    return { ...opened, details: [{ label: 'Member', value: name }, ...opened.details] };
  },
};
