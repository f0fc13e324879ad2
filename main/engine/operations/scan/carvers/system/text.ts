import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { counted, outcome } from '../archives/outcome';
import { textEnd, UTF8 } from '../text/characters';
import { NO_SLACK } from '../walk';
import { endsInSlack } from './slack';

const MAX_PEM_BLOCK = 1024 * 1024;
const EXTENSIONS: [RegExp, string][] = [
  [/^(ba|da|a|k|z)?sh$/, 'sh'],
  [/^python/, 'py'],
  [/^perl/, 'pl'],
  [/^ruby/, 'rb'],
  [/^node/, 'js'],
  [/^php/, 'php'],
  [/awk$/, 'awk'],
];

function examineScript(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const line = /^#! ?(?:\/[\w.+-]+)+\/(?:env +(?:-S +)?)?([\w.+-]+)(?:[ \t][ -~]*)?\r?\n/.exec(reader.text(0, 256));
  if (!line) return undefined;
  const program = line[1]!;
  const extension = EXTENSIONS.find(([pattern]) => pattern.test(program))?.[1] ?? 'txt';
  const end = textEnd(reader, UTF8);
  const flaw = endsInSlack(reader, end) ? undefined : NO_SLACK;
  return { ...outcome(`${program} script`, extension, { end, flaw }), covers: end };
}

interface PemBlock {
  label: string;
  end: number;
  closed: boolean;
}

function pemBlockAt(reader: Reader, from: number): PemBlock | undefined {
  const begin = /^(?:\r?\n){0,2}-----BEGIN ([A-Z0-9 ]{1,60})-----\r?\n/.exec(reader.text(from, 96));
  if (!begin) return undefined;
  const label = begin[1]!;
  const last = new RegExp(`^-----END ${label}-----(?:\r?\n)?`);
  let end = from + begin[0].length;
  let hasBody = false;
  while (end - from < MAX_PEM_BLOCK) {
    const text = reader.text(end, 1024);
    const close = last.exec(text);
    if (close && hasBody) return { label, end: end + close[0].length, closed: true };
    const line = /^(?:([A-Za-z0-9+/=]+)|[\w-]+: [ -~]*)?\r?\n/.exec(text);
    if (!line) break;
    hasBody ||= line[1] !== undefined;
    end += line[0].length;
  }
  return hasBody ? { label, end, closed: false } : undefined;
}

/** Blocks that follow each other are one file, as in a chain of certificates. */
function examinePem(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const first = pemBlockAt(reader, 0);
  if (!first) return undefined;
  let last = first;
  let count = 1;
  for (let next; last.closed && (next = pemBlockAt(reader, last.end)); count++) last = next;
  const what = `PEM ${first.label.toLowerCase()}, ${counted(count, 'block')}`;
  return { ...outcome(what, 'pem', { end: last.end, flaw: last.closed ? undefined : 'cut off' }), covers: last.end };
}

export const script: Signature = {
  type: 'script',
  extensions: ['txt', ...EXTENSIONS.map(([, extension]) => extension)],
  kind: 'file',
  magic: Buffer.from('#!'),
  magicOffset: 0,
  examine: examineScript,
};
export const pem: Signature = {
  type: 'pem',
  kind: 'file',
  magic: Buffer.from('-----BEGIN '),
  magicOffset: 0,
  examine: examinePem,
};
