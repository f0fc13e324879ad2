import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { NO_END } from '../walk';
import { carver, containerFinding, CUT_OFF, type Walk } from './walk';

const DOC_TYPE = 0x4282;
const SEGMENT = 0x18538067;
const TRACKS = 0x1654ae6b;
const CLUSTER = 0x1f43b675;
const BLOCKS = [0xa3, 0xa0];
const VOID_AND_CRC = [0xec, 0xbf];
const IN_SEGMENT = new Set([
  TRACKS,
  CLUSTER,
  0x114d9b74,
  0x1549a966,
  0x1c53bb6b,
  0x1941a469,
  0x1043a770,
  0x1254c367,
  ...VOID_AND_CRC,
]);
const IN_CLUSTER = new Set([0xe7, 0xa7, 0xab, 0xaf, 0x5854, ...BLOCKS, ...VOID_AND_CRC]);
const MAX_HEADER = 256;

interface Element {
  id: number;
  body: number;
  /** Infinite where a live recording left the size unknown. */
  end: number;
}

/** A number's leading zeros give its width. */
const widthOf = (byte = 0): number => Math.clz32(byte) - 23;

function elementAt(reader: Reader, at: number): Element | undefined {
  const head = reader.bytes(at, 12);
  const idWidth = widthOf(head[0]);
  const width = widthOf(head[idWidth]);
  if (idWidth > 4 || width > 8 || head.length < idWidth + width) return undefined;
  const mask = 0xff >> width;
  const first = head[idWidth]! & mask;
  const rest = head.subarray(idWidth + 1, idWidth + width);
  const isUnknown = first === mask && rest.every((byte) => byte === 0xff);
  const size = isUnknown ? Infinity : rest.reduce((sum, byte) => sum * 256 + byte, first);
  const body = at + idWidth + width;
  return { id: head.readUIntBE(0, idWidth), body, end: body + size };
}

function docTypeOf(reader: Reader, header: Element): string | undefined {
  for (
    let child = elementAt(reader, header.body);
    child && child.end <= header.end;
    child = elementAt(reader, child.end)
  ) {
    if (child.id === DOC_TYPE) return reader.text(child.body, child.end - child.body).replace(/\0+$/, '');
  }
  return undefined;
}

function walkCluster(reader: Reader, cluster: Element): Walk {
  let end = cluster.body;
  while (end < cluster.end) {
    const child = elementAt(reader, end);
    if (!child || !IN_CLUSTER.has(child.id) || child.end > cluster.end) break;
    if (child.end > reader.size) return { end, flaw: CUT_OFF };
    end = child.end;
  }
  return { end, flaw: end === cluster.end || cluster.end === Infinity ? undefined : `no block at byte ${end}` };
}

function walkSegment(reader: Reader, segment: Element): Walk {
  const seen = new Set<number>();
  let end = segment.body;
  while (end < segment.end) {
    const child = elementAt(reader, end);
    if (!child || !IN_SEGMENT.has(child.id)) break;
    const walk: Walk = child.id === CLUSTER ? walkCluster(reader, child) : child;
    if (walk.flaw) return walk;
    if (walk.end > Math.min(reader.size, segment.end)) break;
    seen.add(child.id);
    end = walk.end;
  }
  if (end !== segment.end) return { end, flaw: segment.end === Infinity ? NO_END : CUT_OFF };
  return { end, flaw: seen.has(TRACKS) && seen.has(CLUSTER) ? undefined : 'no media data' };
}

function examine(reader: Reader): Finding | undefined {
  const header = elementAt(reader, 0);
  if (!header || header.end > MAX_HEADER) return undefined;
  const docType = docTypeOf(reader, header);
  const segment = elementAt(reader, header.end);
  if (segment?.id !== SEGMENT || (docType !== 'webm' && docType !== 'matroska')) return undefined;
  return containerFinding(
    docType === 'webm' ? ['webm', 'WebM video'] : ['mkv', 'Matroska video'],
    walkSegment(reader, segment),
  );
}

export const matroska = { ...carver('mkv', '\x1a\x45\xdf\xa3', examine), narrows: ['webm'] };
