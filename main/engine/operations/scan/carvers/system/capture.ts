import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { counted, outcome, SECTOR } from '../archives/outcome';
import { NO_SLACK } from '../walk';
import { fieldsOf } from './fields';
import { endsInSlack } from './slack';

const FILE_HEADER = 24;
const RECORD_HEADER = 16;
const MAX_PACKET = 2 ** 24;
const SECTION = 0x0a0d0d0a;
const BYTE_ORDER = 0x1a2b3c4d;
const PACKET_BLOCKS = [2, 3, 6];

function examinePcap(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const little = reader.bytes(0, 1)[0] !== 0xa1;
  const header = fieldsOf(reader.bytes(0, FILE_HEADER), little);
  if (header(4, 2) !== 2 || header(6, 2) !== 4 || Number.isNaN(header(20, 4))) return undefined;
  const ticks = header(0, 4) === 0xa1b2c3d4 ? 1e6 : 1e9;
  let end = FILE_HEADER;
  let packets = 0;
  for (; ; packets++) {
    const record = fieldsOf(reader.bytes(end, RECORD_HEADER), little);
    const kept = record(8, 4);
    if (!(record(4, 4) <= ticks && kept > 0 && kept <= record(12, 4) && record(12, 4) <= MAX_PACKET)) break;
    end += RECORD_HEADER + kept;
  }
  const flaw = end > reader.size ? 'cut off' : endsInSlack(reader, end) ? undefined : NO_SLACK;
  return outcome(`pcap capture, ${counted(packets, 'packet')}`, 'pcap', { end: Math.min(end, reader.size), flaw });
}

function examinePcapng(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const little = reader.bytes(8, 1)[0] === (BYTE_ORDER & 0xff);
  const word = (at: number): number => fieldsOf(reader.bytes(at, 4), little)(0, 4);
  if (word(8) !== BYTE_ORDER) return undefined;
  let end = 0;
  let packets = 0;
  let flaw: string | undefined;
  for (;;) {
    const type = word(end);
    const length = word(end + 4);
    // A section that starts a sector is likelier to be the next file on the disk.
    if (type === SECTION && end > 0 && end % SECTOR === 0) break;
    const framed = length >= 12 && length <= MAX_PACKET && length % 4 === 0;
    if (!framed || word(end + length - 4) !== length) {
      if (PACKET_BLOCKS.includes(type)) flaw = 'cut off';
      else if (end % SECTOR === 0) flaw = NO_SLACK;
      break;
    }
    if (PACKET_BLOCKS.includes(type)) packets++;
    end += length;
  }
  return end > 0 ? outcome(`pcapng capture, ${counted(packets, 'packet')}`, 'pcapng', { end, flaw }) : undefined;
}

function signature(type: string, magic: string, examine: Signature['examine']): Signature {
  return { type, kind: 'file', magic: Buffer.from(magic, 'hex'), magicOffset: 0, examine };
}

/** pcap has a magic for each byte order, with microseconds and with nanoseconds. */
export const captures: Signature[] = [
  ...['d4c3b2a1', 'a1b2c3d4', '4d3cb2a1', 'a1b23c4d'].map((magic) => signature('pcap', magic, examinePcap)),
  signature('pcapng', '0a0d0d0a', examinePcapng),
];
