import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { named } from '../walk';
import { boxAt, type Box } from './iso-box';
import { sampleFlaw } from './iso-samples';
import { carver, containerFinding, CUT_OFF, type Kind, type Walk } from './walk';

const TOP_LEVEL =
  /^(moov|mdat|free|skip|wide|pnot|PICT|uuid|meta|udta|moof|mfra|styp|sidx|ssix|prft|emsg|pdin|mpvd|sefd)$/;
const MOV: Kind = ['mov', 'QuickTime movie'];
const BRANDS: readonly [RegExp, Kind][] = [
  [/^qt {2}/, MOV],
  [/^M4[ABP] /, ['m4a', 'MPEG-4 audio']],
  [/^3g2/, ['3gp', '3GPP2 video', '3g2']],
  [/^3g/, ['3gp', '3GPP video']],
  [/^crx /, ['cr3', 'Canon raw image']],
  [/^(avi[fs]|m[is]f1(.{4})*avi[fs])/s, ['avif', 'AVIF image']],
  [/^(he[iv][cxms]|m[is]f1)/, ['heic', 'HEIF image']],
];

function walkBoxes(reader: Reader, from: number, index: 'moov' | 'meta'): Walk {
  const seen = new Map<string, Box>();
  let end = from;
  for (let box = boxAt(reader, end); box && TOP_LEVEL.test(box.type); box = boxAt(reader, end)) {
    if (box.type === 'moov' && seen.has('moov')) break;
    if (box.end > reader.size) return { end: reader.size, flaw: CUT_OFF };
    seen.set(box.type, box);
    end = box.end;
  }
  const indexBox = seen.get(index);
  if (!indexBox) return { end, flaw: `no ${index} box` };
  if (!seen.has('mdat')) return { end, flaw: 'no media data' };
  return { end, flaw: index === 'moov' ? sampleFlaw(reader, indexBox, end) : undefined };
}

function examine(reader: Reader): Finding | undefined {
  const first = boxAt(reader, 0);
  if (!first || first.end < 16 || first.end > 512 || first.end % 4 !== 0) return undefined;
  const brands = reader.text(8, first.end - 8);
  if (!/^[ -~]{4}/.test(brands) || !boxAt(reader, first.end)) return undefined;
  const kind = BRANDS.find(([pattern]) => pattern.test(brands))?.[1] ?? ['mp4', 'MPEG-4 video'];
  return containerFinding(kind, walkBoxes(reader, first.end, /heic|avif/.test(kind[0]) ? 'meta' : 'moov'));
}

/** Old QuickTime files have no brand. The same boxes lie inside other movies, so only a whole one counts. */
function examineBare(reader: Reader): Finding | undefined {
  const walk = walkBoxes(reader, 0, 'moov');
  return walk.flaw ? undefined : containerFinding(MOV, walk);
}

export const isoMedia = named(
  [carver('mp4', 'ftyp', examine, 4), ...['moov', 'mdat', 'wide'].map((box) => carver('mp4', box, examineBare, 4))],
  { narrows: BRANDS.map(([, [type]]) => type), extensions: ['3g2'] },
);
