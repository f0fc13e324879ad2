import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { NO_END } from '../walk';
import { carver, CUT_OFF, streamFinding, type Walk } from './walk';

const END = 0xb9;
const PACK = 0xba;
const SYSTEM_HEADER = 0xbb;
const PADDING = 0xbe;

interface Unit {
  code: number;
  length: number;
  /** A pack's time, in units of 2^15 ticks of 90 kHz: about a third of a second. */
  clock?: number;
}

function packOf(head: Buffer): Unit | undefined {
  if (head.length < 12) return undefined;
  const bits = head.readUInt32BE(4);
  if ((bits & 0xf1000100) === 0x21000100 && head[8]! & 1) {
    return { code: PACK, length: 12, clock: ((bits >>> 10) & 0x38000) | ((bits >>> 9) & 0x7fff) };
  }
  if ((bits & 0xc4000400) !== 0x44000400 || head.length < 14 || (head[12]! & 3) !== 3) return undefined;
  return { code: PACK, length: 14 + (head[13]! & 7), clock: ((bits >>> 12) & 0x38000) | ((bits >>> 11) & 0x7fff) };
}

function unitAt(reader: Reader, at: number): Unit | undefined {
  const head = reader.bytes(at, 14);
  if (head.length < 4 || head.readUIntBE(0, 3) !== 1 || head[3]! < END) return undefined;
  const code = head[3]!;
  if (code === END) return { code, length: 4 };
  if (code === PACK) return packOf(head);
  return head.length < 6 ? undefined : { code, length: 6 + head.readUInt16BE(4) };
}

/**
 * Many writers leave out the end code, and pad the last pack. A clock that jumps backwards means that another film
 * starts.
 */
function walkUnits(reader: Reader): Walk & { packets: number } {
  let [end, packets, clock] = [0, 0, 0];
  let last: Unit | undefined;
  for (let unit = unitAt(reader, 0); unit; unit = unitAt(reader, end)) {
    if (unit.clock !== undefined && unit.clock < clock) break;
    if (end + unit.length > reader.size) return { end: reader.size, packets, flaw: CUT_OFF };
    clock = unit.clock ?? clock;
    end += unit.length;
    if (unit.code === END) return { end, packets };
    if (unit.code > SYSTEM_HEADER && unit.code !== PADDING) packets++;
    last = unit;
  }
  const isPadded = last?.code === PADDING && reader.bytes(end - 1, 1)[0] === 0xff;
  return { end, packets, flaw: isPadded ? undefined : NO_END };
}

function examine(reader: Reader): Finding | undefined {
  const pack = unitAt(reader, 0);
  if (!pack) return undefined;
  const { end, flaw, packets } = walkUnits(reader);
  if (packets < 2) return undefined;
  const hasStart = unitAt(reader, pack.length)?.code === SYSTEM_HEADER;
  return streamFinding(['mpeg', 'MPEG program stream', 'mpg'], { end, flaw: hasStart ? flaw : 'its start is missing' });
}

export const mpeg = { ...carver('mpeg', '\0\0\x01\xba', examine), extensions: ['mpg'] };
