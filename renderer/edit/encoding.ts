/* Converts between text and bytes so that text the user did not change keeps its bytes. */

export interface Encoding {
  /** A label that TextDecoder knows. */
  label: string;
  bom: boolean;
}

const BOM = '\ufeff';

const NAMES: Record<string, string> = {
  'windows-1252': 'Windows-1252',
  'utf-16le': 'UTF-16 LE',
  'utf-16be': 'UTF-16 BE',
};

export function encodingName({ label, bom }: Encoding): string {
  return `${NAMES[label] ?? label.toUpperCase()}${bom ? ' with BOM' : ''}`;
}

/** A character that the file's encoding has no bytes for. Lines and columns count from 1. */
export class Unencodable extends Error {
  readonly line: number;
  readonly column: number;

  constructor(text: string, index: number, label: string) {
    const lines = text.slice(0, index).split(/\r\n|\r|\n/);
    const code = text.codePointAt(index)!;
    const name = `“${String.fromCodePoint(code)}” (U+${code.toString(16).toUpperCase().padStart(4, '0')})`;
    super(`${encodingName({ label, bom: false })}, this file’s encoding, cannot hold ${name} on line ${lines.length}`);
    this.line = lines.length;
    this.column = lines.at(-1)!.length + 1;
  }
}

function encodeUtf16(text: string, littleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let at = 0; at < text.length; at++) view.setUint16(2 * at, text.charCodeAt(at), littleEndian);
  return new Uint8Array(view.buffer);
}

/** Encodes text in a single-byte encoding. The table is built from the decoder, so the two cannot disagree. */
function encodeSingleBytes(text: string, label: string): Uint8Array {
  const decoder = new TextDecoder(label);
  const table = new Map(Array.from({ length: 256 }, (_, byte) => [decoder.decode(Uint8Array.of(byte)), byte]));
  table.delete('\ufffd');
  return new Uint8Array(text.length).map((_, at) => {
    const byte = table.get(text.charAt(at));
    if (byte === undefined) throw new Unencodable(text, at, label);
    return byte;
  });
}

export function encode(text: string, { label, bom }: Encoding): Uint8Array {
  if (!label.startsWith('utf-')) return encodeSingleBytes(text, label);
  const halfPair = text.search(/\p{Cs}/u);
  if (halfPair >= 0) throw new Unencodable(text, halfPair, label);
  const marked = bom ? BOM + text : text;
  return label === 'utf-8' ? new TextEncoder().encode(marked) : encodeUtf16(marked, label === 'utf-16le');
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

/** Decodes bytes as text. Returns undefined unless encoding that text gives exactly the same bytes. */
export function decode(bytes: Uint8Array, label: string): { text: string; encoding: Encoding } | undefined {
  const marked = new TextDecoder(label, { ignoreBOM: true }).decode(bytes);
  const encoding = { label, bom: marked.startsWith(BOM) };
  const text = encoding.bom ? marked.slice(1) : marked;
  try {
    return sameBytes(encode(text, encoding), bytes) ? { text, encoding } : undefined;
  } catch (error) {
    if (error instanceof Unencodable) return undefined;
    throw error;
  }
}
