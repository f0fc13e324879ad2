import { entryOf } from './entry';
import { Fields, type ReportWarning } from './fields';
import { SignatureError, parseJson, type Json } from './json';
import type { UserSignature } from './model';

const VERSION = 1;
const MAX_SIGNATURES = 256;
export const MAX_FILE = 1024 * 1024;
const OUTLINE = '{ "version": 1, "signatures": [ … ] }';

/** A line and a column, both counted from 1. */
export interface Position {
  line: number;
  column: number;
}

export interface SignatureProblem extends Position {
  /** An error makes the file unusable. */
  severity: 'error' | 'warning';
  message: string;
  end: Position;
}

export interface CheckedSignatures {
  /** Empty if there is an error. */
  signatures: UserSignature[];
  problems: SignatureProblem[];
}

/**
 * Decodes UTF-8, or UTF-16 with or without a byte order mark. Invalid bytes become U+FFFD, which `checkSignatures`
 * reports.
 */
export function decodeSignatures(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const swapped = big ? Uint8Array.from(bytes, (_, index) => bytes[index ^ 1] ?? 0) : bytes;
  return new TextDecoder(little || big ? 'utf-16le' : 'utf-8').decode(swapped);
}

function locator(text: string): (at: number) => Position {
  const starts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (found) => found.index + found[0].length)];
  return (at) => {
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle]! <= at) low = middle;
      else high = middle;
    }
    return { line: low + 1, column: at - starts[low]! + 1 };
  };
}

function entriesOf(text: string): Json[] {
  const start = { at: 0, end: 1 };
  if (text.length > MAX_FILE)
    throw new SignatureError(start, 'This is too long for a signature file. Keep it under 1 MiB');
  if (text.includes('\0')) throw new SignatureError(start, 'This is not text. Save a signature file as JSON in UTF-8');
  if (text.trim() === '') return [];
  const root = parseJson(text);
  // A later version may have other fields, so the version is checked before anything else.
  const version = root.kind === 'object' && root.members.find(({ key }) => key.value === 'version')?.value;
  if (version && version.kind === 'number' && version.value > VERSION) {
    throw new SignatureError(
      version,
      `This Strata reads version ${VERSION}. Use a newer one, or write "version": ${VERSION}`,
    );
  }
  const fields = new Fields(root, ['version', 'signatures'], OUTLINE);
  fields.get('version', String(VERSION));
  fields.whole('version', VERSION, VERSION);
  return fields.list('signatures', MAX_SIGNATURES);
}

/** Parses a signature file. It reports the first JSON syntax error, or else the first mistake in each signature. */
export function checkSignatures(source: string): CheckedSignatures {
  const text = source.replace(/^\ufeff/, '');
  const locate = locator(text);
  const problems: SignatureProblem[] = [];
  const teller =
    (severity: SignatureProblem['severity']): ReportWarning =>
    ({ at, end }, message) =>
      void problems.push({ severity, message, ...locate(at), end: locate(end) });
  const attempt = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof SignatureError)) throw error;
      teller('error')(error.span, error.message);
      return [];
    }
  };
  const all = attempt(() => entriesOf(text)).flatMap((entry) => attempt(() => [entryOf(entry, teller('warning'))]));
  problems.sort((a, b) => a.line - b.line || a.column - b.column);
  return { signatures: problems.some(({ severity }) => severity === 'error') ? [] : all, problems };
}
