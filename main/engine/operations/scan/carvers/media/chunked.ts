import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { carver, containerFinding, CUT_OFF, type Kind, type Walk } from './walk';

const WAV = ['wav', 'WAV audio'] as const;
const AIFF = { kind: ['aiff', 'AIFF audio'], first: /^[ -~]{4}$/, needs: /^SSND$/ } as const;
/** RIFF, and the big-endian IFF that it came from, by outer tag and form. */
const FORMS = new Map<string, { kind: Kind; first: RegExp; needs: RegExp }>([
  ['RIFFWAVE', { kind: WAV, first: /^[ -~]{4}$/, needs: /^data$/ }],
  ['RF64WAVE', { kind: WAV, first: /^ds64$/, needs: /^data$/ }],
  ['RIFFAVI ', { kind: ['avi', 'AVI video'], first: /^LIST$/, needs: /^movi$/ }],
  ['RIFFWEBP', { kind: ['webp', 'WebP image'], first: /^VP8[ LX]$/, needs: /^(VP8[ L]|ANMF)$/ }],
  ['FORMAIFF', AIFF],
  ['FORMAIFC', AIFF],
]);

/** RF64 keeps the sizes of the form and of its samples in its first chunk, at these bytes. */
const WIDE_SIZES = new Map([
  ['RF64', 20],
  ['data', 28],
]);

function wideSize(reader: Reader, id: string): number | undefined {
  const head = reader.peek(0, 36);
  const at = WIDE_SIZES.get(id);
  return at && head.length === 36 && head.toString('latin1', 0, 4) === 'RF64'
    ? Number(head.readBigUInt64LE(at))
    : undefined;
}

function chunkAt(reader: Reader, at: number, bigEndian: boolean): { id: string; end: number } | undefined {
  const head = reader.bytes(at, 8);
  const id = head.toString('latin1', 0, 4);
  if (head.length < 8 || !/^[ -~]{4}$/.test(id)) return undefined;
  const size = bigEndian ? head.readUInt32BE(4) : head.readUInt32LE(4);
  return { id, end: at + 8 + (size === 0xffffffff ? (wideSize(reader, id) ?? size) : size) };
}

/** Steps into the lists that hold frames, so that a movie ends where its frames stop. */
function walkForm(reader: Reader, start: number, needs: RegExp, bigEndian: boolean): Walk {
  const end = chunkAt(reader, start, bigEndian)?.end ?? start;
  let hasData = false;
  let at = start + 12;
  while (at < end) {
    const chunk = chunkAt(reader, at, bigEndian);
    if (!chunk || chunk.end > end) return { end: Math.min(at, reader.size), flaw: `no chunk at byte ${at}` };
    const id = chunk.id === 'LIST' ? reader.text(at + 8, 4) : chunk.id;
    hasData ||= needs.test(id);
    if (id === 'movi' || id === 'rec ') at += 12;
    else if (chunk.end > reader.size) return { end: reader.size, flaw: CUT_OFF };
    else at = chunk.end + (chunk.end % 2);
  }
  if (end > reader.size) return { end: reader.size, flaw: CUT_OFF };
  return { end: Math.max(end, start + 12), flaw: hasData ? undefined : 'no media data' };
}

const formAt = (reader: Reader, at: number): string => reader.text(at, 4) + reader.text(at + 8, 4);

function examine(reader: Reader): Finding | undefined {
  const name = formAt(reader, 0);
  const form = FORMS.get(name);
  if (!form?.first.test(reader.text(12, 4))) return undefined;
  let walk = walkForm(reader, 0, form.needs, name.startsWith('FORM'));
  if (walk.end <= 12) return undefined;
  while (name === 'RIFFAVI ' && !walk.flaw && formAt(reader, walk.end) === 'RIFFAVIX') {
    walk = walkForm(reader, walk.end, form.needs, false);
  }
  return containerFinding(form.kind, walk);
}

export const chunked = [
  { ...carver('riff', 'RIFF', examine), narrows: ['wav', 'avi', 'webp'] },
  carver('riff', 'RF64', examine),
  carver('aiff', 'FORM', examine),
];
