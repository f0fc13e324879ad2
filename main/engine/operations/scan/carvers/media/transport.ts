import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { named, NO_END } from '../walk';
import { carver, streamFinding } from './walk';

const PACKET = 188;
const SYNC = 0x47;
const LEAST_PACKETS = 8;
/** The sync byte, and the start of a table: the programs (stream 0) or the services (stream 17). */
const MAGIC = 'G@';

/** `prefix` is the time stamp that camcorders and Blu-ray put before each packet. */
function examine(reader: Reader, prefix: number): Finding | undefined {
  const [stream, flags = 0] = reader.bytes(prefix + 2, 2);
  if ((stream !== 0 && stream !== 17) || flags >> 4 !== 1) return undefined;
  const step = prefix + PACKET;
  let end = 0;
  while (end + step <= reader.size && reader.window(end + prefix)[0] === SYNC) end += step;
  if (end < LEAST_PACKETS * step) return undefined;
  const kind = ['mpegts', 'MPEG transport stream', prefix ? 'm2ts' : 'ts'] as const;
  return { ...streamFinding(kind, { end, flaw: NO_END }), guessed: true };
}

export const transport = named(
  [0, 4].map((prefix) => carver('mpegts', MAGIC, (reader) => examine(reader, prefix), prefix)),
  { extensions: ['ts', 'm2ts'] },
);
