/* Parses the text format in which LVM keeps a volume group's metadata: nested sections of `name = value` lines. */

import { printable } from '../../../../shared/text';
import { DamageError } from '../../core/errors';

type Scalar = string | number;

export interface ConfigEntry {
  value: Scalar | Scalar[];
  /** Where the entry starts and ends in the text. */
  start: number;
  end: number;
}

/** A segment lies four sections deep, and the settings of a cache add one more. */
const MAX_DEPTH = 8;
const WORD = /[^\s#={}[\],"]+/y;
const BLANKS = /[ \t\r\n]+|#[^\n]*/y;

export class ConfigSection {
  readonly entries = new Map<string, ConfigEntry>();
  readonly sections = new Map<string, ConfigSection>();
  end = 0;

  constructor(
    readonly name: string,
    readonly start: number,
  ) {}

  has(key: string): boolean {
    return this.entries.has(key);
  }

  /** A whole number that is not negative. */
  count(key: string): number {
    const value = this.entries.get(key)?.value;
    if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
    throw this.invalid(key);
  }

  optionalCount(key: string): number | undefined {
    const value = this.entries.get(key)?.value;
    return typeof value === 'number' && Number.isSafeInteger(value) && value >= 0 ? value : undefined;
  }

  text(key: string): string {
    const value = this.optionalText(key);
    if (value === undefined) throw this.invalid(key);
    return value;
  }

  optionalText(key: string): string | undefined {
    const value = this.entries.get(key)?.value;
    return typeof value === 'string' ? value : undefined;
  }

  /** Empty if there is no such list. */
  list(key: string): Scalar[] {
    const value = this.entries.get(key)?.value;
    return Array.isArray(value) ? value : [];
  }

  hasFlag(flag: string): boolean {
    return this.list('status').includes(flag) || this.list('flags').includes(flag);
  }

  invalid(key: string): DamageError {
    return new DamageError(`the metadata of "${printable(this.name)}" has no valid ${key}`);
  }
}

class ConfigParser {
  private at = 0;

  constructor(private readonly text: string) {}

  fill(section: ConfigSection, depth: number): ConfigSection {
    if (depth > MAX_DEPTH) throw this.error('nests too deeply');
    while (depth === 0 ? this.peek() !== undefined : !this.take('}')) {
      const start = this.at;
      const name = this.word();
      if (section.has(name) || section.sections.has(name)) throw this.error('repeats a name');
      if (this.take('{')) section.sections.set(name, this.fill(new ConfigSection(name, start), depth + 1));
      else if (this.take('=')) section.entries.set(name, { value: this.value(), start, end: this.at });
      else throw this.error('lacks an equals sign');
    }
    section.end = this.at;
    return section;
  }

  private value(): Scalar | Scalar[] {
    if (!this.take('[')) return this.scalar();
    const items: Scalar[] = [];
    while (!this.take(']')) {
      items.push(this.scalar());
      this.take(',');
    }
    return items;
  }

  private scalar(): Scalar {
    if (!this.take('"')) {
      const word = this.word();
      return /^-?\d+$/.test(word) ? Number(word) : word;
    }
    const start = this.at;
    while (this.text[this.at] !== '"') {
      if (this.at >= this.text.length) throw this.error('ends inside a string');
      this.at += this.text[this.at] === '\\' ? 2 : 1;
    }
    return this.text.slice(start, this.at++).replace(/\\(["\\])/g, '$1');
  }

  private word(): string {
    this.peek();
    const start = this.at;
    if (!this.skip(WORD)) throw this.error('lacks a name or value');
    return this.text.slice(start, this.at);
  }

  /** The next character that is neither blank nor in a comment. */
  private peek(): string | undefined {
    while (this.skip(BLANKS));
    return this.text[this.at];
  }

  private take(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.at++;
    return found;
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    const found = pattern.test(this.text);
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  private error(what: string): DamageError {
    return new DamageError(`its text ${what} at byte ${this.at}`);
  }
}

/** The text ends at the first NUL. LVM allows only ASCII in names, so each byte is taken as one character. */
export function parseConfig(bytes: Buffer): ConfigSection {
  const end = bytes.indexOf(0);
  return new ConfigParser(bytes.toString('latin1', 0, end < 0 ? bytes.length : end)).fill(new ConfigSection('', 0), 0);
}
