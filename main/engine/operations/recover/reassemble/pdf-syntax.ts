/* PDF's syntax (ISO 32000-1, section 7), read strictly, so that foreign bytes show as an error close to where they start. */

import type { Layout } from './search/layout';

const FIRST_SPAN = 1024;
const MAX_SPAN = 1024 * 1024;
/** No token but a string is longer, so an error this close to the end of the text may only be a cut token. */
const LONGEST_TOKEN = 256;

/** Zero bytes are white space in PDF, but on a disk they are far more likely to be a gap. */
const TOKEN =
  /[ \t\r\n\f]+|%[\t -~\x80-\xff]*[\r\n]|<<|>>|[[\]]|\/[^\0- ()<>[\]{}/%]*|[-+.\d]+|<[\da-fA-F\s]*>?|true|false|null|R/y;
const CLOSING_KEYWORD = /endobj|stream\r?\n|stream\r|startxref/y;

/** Text up to a closing keyword. If there is no `keyword`, the text breaks the syntax at `end`. */
export interface Body {
  text: string;
  keyword?: string;
  end: number;
}

/** Where the literal string that opens at `at` ends. Its parentheses may nest. */
function stringEnd(text: string, at: number): number {
  for (let depth = 0; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '(') depth++;
    else if (text[at] === ')' && --depth === 0) return at + 1;
  }
  return text.length;
}

function scanTokens(text: string): { stop: number; keyword?: string } {
  const open: string[] = [];
  for (let at = 0; ;) {
    TOKEN.lastIndex = CLOSING_KEYWORD.lastIndex = at;
    const token = text[at] === '(' ? text.slice(at, stringEnd(text, at)) : TOKEN.exec(text)?.[0];
    if (!token) return { stop: at, keyword: open.length === 0 ? CLOSING_KEYWORD.exec(text)?.[0] : undefined };
    if (token === '<<' || token === '[') open.push(token === '[' ? ']' : '>>');
    else if ((token === '>>' || token === ']') && open.pop() !== token) return { stop: at };
    at += token.length;
  }
}

/** Reads an object's or a trailer's tokens from `at`, up to and including the keyword that closes them. */
export function bodyAt(file: Layout, at: number): Body {
  for (let span = FIRST_SPAN; ; span *= 4) {
    const text = file.text(at, span);
    const { stop, keyword } = scanTokens(text);
    if (stop + LONGEST_TOKEN > span && span < MAX_SPAN) continue;
    return { text: text.slice(0, stop), keyword, end: at + stop + (keyword?.length ?? 0) };
  }
}

/** An object's number, and its offset in the file. */
export type CrossReference = [object: number, offset: number];

/** Reads the table after an `xref` keyword. It stops at the trailer, or at whatever else is no part of a table. */
export function tableAt(file: Layout, at: number): { references: CrossReference[]; end: number } {
  const references: CrossReference[] = [];
  for (let section; (section = /^\s*(\d+) +(\d+)\s+/.exec(file.text(at, 48)));) {
    at += section[0].length;
    for (let index = 0; index < Number(section[2]); index++, at += 20) {
      const entry = /^(\d{10}) \d{5} ([nf])\s\s$/.exec(file.text(at, 20));
      if (!entry) return { references, end: at };
      if (entry[2] === 'n' && Number(entry[1]) > 0) references.push([Number(section[1]) + index, Number(entry[1])]);
    }
  }
  return { references, end: at };
}

function numbersOf(dictionary: string, key: string): number[] | undefined {
  const list = new RegExp(`/${key}\\s*\\[([\\d\\s]+)\\]`).exec(dictionary)?.[1];
  return list?.trim().split(/\s+/).map(Number);
}

/** The references in a cross-reference stream's content, or undefined if it uses a predictor other than None or Up. */
export function streamReferences(dictionary: string, content: Buffer): CrossReference[] | undefined {
  const [typeWidth = 0, offsetWidth = 0, lastWidth = 0] = numbersOf(dictionary, 'W') ?? [];
  const width = typeWidth + offsetWidth + lastWidth;
  if (offsetWidth === 0 || width > 32) return undefined;
  const tagWidth = /\/Predictor\s+1\d/.test(dictionary) ? 1 : 0;
  const sections = numbersOf(dictionary, 'Index') ?? [0, Infinity];
  const references: CrossReference[] = [];
  const row = Buffer.alloc(width);
  const field = (from: number, length: number): number =>
    row.subarray(from, from + length).reduce((value, byte) => value * 256 + byte, 0);
  for (let at = 0, section = 0; section + 1 < sections.length; section += 2) {
    for (let index = 0; index < sections[section + 1]! && at + tagWidth + width <= content.length; index++) {
      const predictor = tagWidth ? content[at++] : 0;
      if (predictor !== 0 && predictor !== 2) return undefined;
      for (let column = 0; column < width; column++) row[column] = content[at++]! + (predictor ? row[column]! : 0);
      const offset = field(typeWidth, offsetWidth);
      if ((typeWidth === 0 || field(0, typeWidth) === 1) && offset > 0)
        references.push([sections[section]! + index, offset]);
    }
  }
  return references;
}
