import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { named, NO_END } from '../walk';
import { carver, streamFinding } from './walk';

const PACKET = 188;
const SYNC = 0x47;
const LEAST_PACKETS = 8;
/** The sync byte, and the start of a table: the programs (stream 0) or the services (stream 17). */
const MAGIC = 'G@';

const SECTOR = 512;

/**
 * Makes a test for the first packet of another clip, since camcorders write AVCHD clips back to back. Such a packet
 * starts a sector and a table, and its counter does not follow that of the table's last packet.
 */
function clipStartTest(): (packet: Buffer, at: number) => boolean {
  const counters = new Map<number, number>();
  return (packet, at) => {
    if (packet[1] !== MAGIC.charCodeAt(1) || (packet[2] !== 0 && packet[2] !== 17)) return false;
    const counter = packet[3]! & 15;
    const last = counters.get(packet[2]) ?? counter;
    counters.set(packet[2], counter);
    return at % SECTOR === 0 && ((counter - last) & 15) > 1;
  };
}

/** `prefix` is the time stamp that camcorders and Blu-ray put before each packet. */
function examine(reader: Reader, prefix: number): Finding | undefined {
  const [stream, flags = 0] = reader.bytes(prefix + 2, 2);
  if ((stream !== 0 && stream !== 17) || flags >> 4 !== 1) return undefined;
  const step = prefix + PACKET;
  let end = 0;
  const startsAnotherClip = clipStartTest();
  for (; end + step <= reader.size; end += step) {
    const packet = reader.window(end + prefix, 4);
    if (packet[0] !== SYNC || (prefix > 0 && startsAnotherClip(packet, end))) break;
  }
  if (end < LEAST_PACKETS * step) return undefined;
  const kind = ['mpegts', prefix ? 'AVCHD or Blu-ray video' : 'MPEG transport stream', prefix ? 'm2ts' : 'ts'] as const;
  return { ...streamFinding(kind, { end, flaw: NO_END }), guessed: true };
}

export const transport = named(
  [0, 4].map((prefix) => carver('mpegts', MAGIC, (reader) => examine(reader, prefix), prefix)),
  { extensions: ['ts', 'm2ts'] },
);
