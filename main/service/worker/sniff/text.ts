import type { Sniffed } from '../../../../shared/answers';

const ENCODINGS = { 'utf-8': 'UTF-8', 'utf-16le': 'UTF-16 LE', 'utf-16be': 'UTF-16 BE', 'windows-1252': 'Latin-1' };
type Encoding = keyof typeof ENCODINGS;

/** Control characters other than those that lay out text or colour a log. */
// eslint-disable-next-line no-control-regex
const CONTROLS = /[\x00-\x06\x0e-\x19\x1c-\x1f\x7f]/g;

const KINDS: [RegExp, string][] = [
  [/^\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*(<!doctype svg|<svg\b)/i, 'SVG source'],
  [/^\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*(<!doctype html|<html\b)/i, 'HTML source'],
  [/^\s*<\?xml/, 'XML text'],
  [/^#!/, 'Script'],
  [/^\{\\rtf/, 'RTF source'],
  [/^%!PS/, 'PostScript source'],
];

function share(head: Buffer, test: (byte: number, index: number) => boolean): number {
  return head.reduce((count, byte, index) => count + Number(test(byte, index)), 0) / head.length;
}

/** Without a byte order mark, UTF-16 is known by the zero halves of its ASCII characters. */
function candidates(head: Buffer): Encoding[] {
  const mark = head.toString('latin1', 0, 2);
  if (mark === '\xff\xfe') return ['utf-16le'];
  if (mark === '\xfe\xff') return ['utf-16be'];
  if (head.includes(0)) {
    const ascii = (parity: number): number =>
      share(head, (byte, at) => at % 2 === parity && byte === 0 && head[at ^ 1]! < 0x7f);
    return head.length < 4 ? [] : ascii(1) > 0.3 ? ['utf-16le'] : ascii(0) > 0.3 ? ['utf-16be'] : [];
  }
  // Any bytes are valid Latin-1, but text in it is mostly ASCII.
  return share(head, (byte) => byte >= 0x80) <= 0.4 ? ['utf-8', 'windows-1252'] : ['utf-8'];
}

/** Returns undefined unless the bytes are valid in the encoding. If `cut`, they may end inside a character. */
function decode(head: Buffer, encoding: Encoding, cut: boolean): string | undefined {
  if (encoding === 'windows-1252') return head.toString('latin1');
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(head, { stream: cut });
  } catch {
    return undefined;
  }
}

export function sniffText(head: Buffer, cut: boolean): Omit<Sniffed, 'size'> | undefined {
  for (const encoding of candidates(head)) {
    const text = decode(head, encoding, cut);
    if (text === undefined || (text.match(CONTROLS)?.length ?? 0) > text.length / 200) continue;
    const start = text.slice(0, 1024);
    const what = KINDS.find(([pattern]) => pattern.test(start))?.[1] ?? 'Text';
    return { kind: 'text', mime: 'text/plain', description: `${what} (${ENCODINGS[encoding]})`, encoding };
  }
  return undefined;
}
