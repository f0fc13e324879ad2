import { printable } from '../text';

/*
 * A JSON parser that records each value's position. It accepts comments and trailing commas, as editors' settings do.
 */

export interface Span {
  at: number;
  end: number;
}

export interface Member {
  key: Span & { value: string };
  value: Json;
}

export type Json = Span &
  (
    | { kind: 'object'; members: Member[] }
    | { kind: 'list'; items: Json[] }
    | { kind: 'string'; value: string }
    | { kind: 'number'; value: number }
    | { kind: 'word' }
  );

/** Something wrong at a place in the text. The message says what to write instead. */
export class SignatureError extends Error {
  constructor(
    readonly span: Span,
    message: string,
  ) {
    super(message);
  }
}

const MAX_DEPTH = 16;
const BLANK = /\s+|\/\/[^\r\n]*|\/\*[^]*?\*\//y;
const WORD = /[^\s,:[\]{}"/]+/y;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const ESCAPE = /\\(["\\/bfnrt]|u[\da-fA-F]{4})/y;
const CURLY = /[“”„‟‘’‚«»]/;
const STRAIGHTEN = 'Write a straight double quote (") in place of this curly one';
const NOT_UTF8 = 'This character is not valid UTF-8. Save the file as UTF-8, or type the character again';

export const quoted = (text: string): string => `"${printable(text.length > 40 ? `${text.slice(0, 40)}…` : text)}"`;

class Parser {
  private at = 0;

  constructor(private readonly text: string) {}

  document(): Json {
    const value = this.value(0);
    if (this.next() !== '') this.fail('Remove what follows the last bracket, or move it inside');
    return value;
  }

  private fail(message: string, at = this.at, length = 1): never {
    throw new SignatureError({ at, end: at + length }, message);
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0] ?? '';
  }

  /** The next character after white space and comments, or an empty string at the end. */
  private next(): string {
    for (let blank; (blank = this.match(BLANK));) this.at += blank.length;
    if (this.text.startsWith('/*', this.at)) this.fail('End this comment with */', this.at, 2);
    const character = this.text.charAt(this.at);
    if (CURLY.test(character)) this.fail(STRAIGHTEN);
    if (character === "'") this.fail('Write double quotes (") in place of single ones');
    if (character === '`') this.fail('Remove these backticks, which are no part of JSON', this.at, 3);
    if (character === '#') this.fail('Start a comment with // in place of #');
    return character;
  }

  private value(depth: number): Json {
    const first = this.next();
    const { at } = this;
    if (depth > MAX_DEPTH) this.fail('Brackets are nested too deeply here. Remove some');
    if (first === '"') return { kind: 'string', ...this.string() };
    if (first === '{') return { kind: 'object', members: this.series('}', () => this.member(depth)), at, end: this.at };
    if (first === '[') return { kind: 'list', items: this.series(']', () => this.value(depth + 1)), at, end: this.at };
    const word = this.match(WORD);
    if (!word) this.fail('A value is missing. Write a number, or text in double quotes');
    const end = (this.at += word.length);
    if (NUMBER.test(word)) return { kind: 'number', value: Number(word), at, end };
    if (/^(true|false|null)$/.test(word)) return { kind: 'word', at, end };
    if (/^-?(NaN|Infinity)$/.test(word)) this.fail('Write a whole number here', at, word.length);
    return this.fail(`Write this in double quotes: ${quoted(word)}`, at, word.length);
  }

  private series<T>(close: string, read: () => T): T[] {
    const open = this.at++;
    const all: T[] = [];
    for (let missingComma: number | undefined; this.next() !== close;) {
      if (this.next() === '') this.fail(`This bracket is never closed. Add ${close} at its end`, open);
      if (/[\]}]/.test(this.next())) this.fail(`Write ${close} here, to close the bracket that is open`);
      if (missingComma !== undefined)
        this.fail(`Write a comma after this, or ${close} if it is the last`, missingComma);
      if (this.next() === ',') this.fail('Remove this extra comma');
      all.push(read());
      const last = this.at - 1;
      if (this.next() === ',') this.at++;
      else missingComma = last;
    }
    this.at++;
    return all;
  }

  private member(depth: number): Member {
    if (this.next() !== '"') {
      const word = this.match(WORD);
      this.fail(`Write a field's name in double quotes: ${quoted(word || 'name')}`, this.at, word.length || 1);
    }
    const key = this.string();
    if (this.next() !== ':') this.fail(`Write a colon after ${quoted(key.value)}`, key.end - 1);
    this.at++;
    return { key, value: this.value(depth + 1) };
  }

  private string(): Span & { value: string } {
    const at = this.at++;
    for (let character; (character = this.text.charAt(this.at)) !== '"';) {
      if (character === '' || character === '\n' || character === '\r') this.unclosed(at);
      if (character < ' ') this.fail(`Write ${JSON.stringify(character).slice(1, -1)} in place of this character`);
      if (character === '\ufffd') this.fail(NOT_UTF8);
      const step = character === '\\' ? this.match(ESCAPE).length : 1;
      if (step === 0) this.fail('Write \\\\ for a backslash. For bytes such as \\x89, use "hex"', this.at, 2);
      this.at += step;
    }
    const end = ++this.at;
    return { value: JSON.parse(this.text.slice(at, end)) as string, at, end };
  }

  private unclosed(at: number): never {
    const curly = this.text.slice(at, this.at).search(CURLY);
    if (curly >= 0) this.fail(STRAIGHTEN, at + curly);
    return this.fail('End this text with a double quote, on the same line', at, this.at - at);
  }
}

/** Parses `text`, and throws a `SignatureError` at the first mistake. */
export function parseJson(text: string): Json {
  return new Parser(text).document();
}
