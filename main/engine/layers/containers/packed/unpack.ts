import type { Problem, Property } from '../../../../../shared/model';
import { formatCount, formatSize } from '../../../../../shared/text';
import { Input, MAX_PADDING, TruncatedError, UnsupportedError, type Sink } from '../../../core/codec/stream';
import { handlesDecryptedData } from '../../../core/crypto/decrypted-source';
import { damage, DamageError, note, StrataError } from '../../../core/errors';
import type { Source } from '../../../core/source';
import type { ContainerContext, Unwrapped } from '../container';
import { SparseSink } from './temporary';
import { newThrowawayKey } from './throwaway-cipher';
import { unpackCached, type Unpacked } from './unpack-cache';

/**
 * A blank disk compresses as well as a decompression bomb, so the ratio is checked only beyond `size`. A larger blank
 * disk would take too long to unpack anyway.
 */
const MOST_UNPACKED = { size: 128 * 2 ** 30, ratio: 2048 };

export interface Packing {
  name: string;
  /** The external command that unpacks this format, for advice in messages. */
  tool: string;
  /** The command to suggest for a damaged file, if it differs from `tool`. */
  rescue?: string;
  /** `input` reads `file` from its start. */
  decode(input: Input, sink: Sink, file: Source): void;
}

export function packedDetails(file: Source, access: string): Property[] {
  return [
    { label: 'Packed size', value: formatSize(file.size) },
    { label: 'Access', value: access },
  ];
}

/**
 * Checks the bytes after the last stream. Zeros are padding, and anything else may be a stream with a damaged header.
 */
function trailing(input: Input, where: string): Problem | undefined {
  const what = `the last ${formatCount(input.left)} bytes are not ${where} data; the image may be incomplete`;
  const start = input.position;
  input.skipPadding();
  if (input.left === 0) return undefined;
  if (input.position - start < MAX_PADDING) return damage(what, where);
  return note(`the last ${formatCount(input.left)} bytes are not read, since only zeros lead up to them`, where);
}

function salvage(error: DamageError, sink: Sink, { name, tool, rescue = tool }: Packing): Unpacked {
  const size = error instanceof TruncatedError ? sink.length : sink.good;
  if (size === 0 && error instanceof UnsupportedError)
    return { size, failure: { message: `${error.what}; unpack it with "${tool}"`, code: 'ENOTSUP' } };
  if (size === 0) {
    const advice = `get a new copy, or see what "${rescue}" makes of it`;
    return { size, failure: { message: `${error.what}, and none of it can be trusted; ${advice}`, code: 'EIO' } };
  }
  const unchecked =
    size > sink.good ? `, of which the last ${formatCount(size - sink.good)} could not be verified` : '';
  const what = `${error.what}; only the first ${formatCount(size)} bytes can be read${unchecked}`;
  return { size, problem: damage(what, name) };
}

function checkExpansion(file: Source, unpacked: number, { tool }: Packing): void {
  if (unpacked <= MOST_UNPACKED.size || unpacked <= file.size * MOST_UNPACKED.ratio) return;
  const what = `its ${formatSize(file.size)} hold over ${formatSize(unpacked)}, as in a decompression bomb`;
  throw new StrataError(`${what}; if you trust it, unpack it with "${tool}"`, 'EFBIG');
}

/** Unpacks `file` to a temporary file, up to the first damage. */
export function unpack(file: Source, context: ContainerContext, packing: Packing): Unwrapped {
  const { source, problem, failure, close } = unpackCached(file, context.name, (fd, base) => {
    const input = new Input(file);
    const key = handlesDecryptedData() ? newThrowawayKey() : undefined;
    const tick = (): void => {
      checkExpansion(file, sink.length, packing);
      context.progress(input.position, file.size, 'unpacking');
    };
    const sink: SparseSink = new SparseSink(fd, base, tick, key);
    let unpacked: Unpacked;
    try {
      packing.decode(input, sink, file);
      unpacked = { size: sink.length, problem: trailing(input, packing.name) };
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      unpacked = salvage(error, sink, packing);
    }
    sink.finish(unpacked.size);
    return { ...unpacked, key };
  });
  if (failure) {
    close?.();
    throw new StrataError(failure.message, failure.code);
  }
  if (problem) context.report(problem);
  return { source, close, details: packedDetails(file, 'unpacked to a temporary file') };
}
