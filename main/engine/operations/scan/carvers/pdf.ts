import { plural } from '../../../../../shared/text';
import type { Finding, Signature } from '../../../core/signature';
import type { Source } from '../../../core/source';
import { Reader } from '../reader';
import { streamFlaw } from './pdf-streams';

/** The search for the end gives up this far past the last object. */
const MAX_OBJECT = 256 * 1024 * 1024;
const LONGEST_LANDMARK = 8;
const ENTRY_SIZE = 20;

const OBJECT = /^\s*(\d+)\s+\d+\s+obj/;
/** What an update, or the rest of a linearised file, starts with. A comment may come first, but not a header. */
export const MORE = /^(?:\s|%(?!PDF-)[^\r\n]*[\r\n])*(?:\d+\s+\d+\s+obj|xref\s)/;

/** Headers, ends of objects and end-of-file markers, in order. */
function* landmarks(reader: Reader, from: number): Generator<{ at: number; word: string }> {
  for (let at = from, last = from; at - last < MAX_OBJECT;) {
    const text = reader.window(at, LONGEST_LANDMARK * 2).toString('latin1');
    const final = text.length < LONGEST_LANDMARK * 2;
    const own = final ? text.length : text.length - LONGEST_LANDMARK;
    for (const { index, 0: word } of text.matchAll(/%PDF-\d\.\d|endobj|%%EOF/g)) {
      if (index < own) yield { at: (last = at + index), word };
    }
    if (final) return;
    at += own;
  }
}

const textAt = (reader: Reader, at: number, length: number): string => reader.peek(at, length).toString('latin1');

function textBefore(reader: Reader, at: number, length: number): string {
  return textAt(reader, Math.max(0, at - length), Math.min(at, length));
}

/** Whether every object that a classic cross-reference table lists is where the table says. */
function objectsAreInPlace(reader: Reader, table: number): boolean {
  for (let at = table; ;) {
    const section = /^\s*(\d+) +(\d+)\s+/.exec(textAt(reader, at, 48));
    if (!section) return true;
    at += section[0].length;
    for (let left = Number(section[2]); left > 0; left--, at += ENTRY_SIZE) {
      const entry = /^(\d{10}) \d{5} ([nf])/.exec(textAt(reader, at, ENTRY_SIZE));
      // Viewers accept entries of other widths, and objects "in use" at offset 0. Neither can be checked.
      if (!entry) return true;
      const offset = Number(entry[1]);
      if (entry[2] === 'n' && offset > 0 && !OBJECT.test(textAt(reader, offset, 32))) return false;
    }
  }
}

/** The revisions of one document, taken as their %%EOF markers come. */
class Revisions {
  /** The end of the last marker that belongs to this file. */
  end = 0;
  count = 0;
  flaw?: string;
  private readonly seen = new Set<number>();

  constructor(private readonly reader: Reader) {}

  /** Takes the marker at `at` if its `startxref` leads to cross-references of this file, counted from our header. */
  accept(at: number): boolean {
    const pointer = Number(/startxref\s+(\d+)\s*$/.exec(textBefore(this.reader, at, 64))?.[1]);
    if (!(pointer > 0 && pointer < at)) return false;
    const target = textAt(this.reader, pointer, 32);
    const table = /^\s*xref\s/.exec(target);
    if (!table && !OBJECT.test(target)) return false;
    if (table && !this.seen.has(pointer) && !objectsAreInPlace(this.reader, pointer + table[0].length)) {
      this.flaw ??= 'some objects are not where they should be';
    }
    this.seen.add(pointer);
    this.count++;
    return true;
  }

  endAt(marker: number): void {
    this.end = marker + /^%%EOF(?:\r\n|\r|\n)?/.exec(textAt(this.reader, marker, 7))![0].length;
  }
}

/** A linearised file gives its length in its first object, and has an early %%EOF after its first page's table. */
export function linearisedLength(head: string): number {
  const dictionary = /<<[^>]*\/Linearized[^>]*>>/.exec(head.slice(0, head.indexOf('endobj') + 1))?.[0] ?? '';
  return Number(/\/L\s+(\d+)/.exec(dictionary)?.[1] ?? 0);
}

function walk(reader: Reader, promised: number): { end: number; revisions: number; flaw?: string } {
  const revisions = new Revisions(reader);
  let lastObject = 0;
  let embeds = false;
  for (const { at, word } of landmarks(reader, 1)) {
    if (word === 'endobj') {
      lastObject = at + word.length;
    } else if (word !== '%%EOF') {
      // A header is the next file's, unless it opens a stream: then it is an attachment's.
      if (!/stream\r?\n$/.test(textBefore(reader, at, 8))) break;
      embeds = true;
    } else {
      const ours = revisions.accept(at);
      if (!ours && (embeds || !/startxref/.test(textBefore(reader, at, 64)))) continue;
      revisions.endAt(at);
      const { end, count } = revisions;
      if (MORE.test(textAt(reader, end, 256))) continue;
      if (!ours) return { end, revisions: count, flaw: 'its cross-references do not match' };
      // The promised length may take in padding after the marker.
      const rest = promised > end ? textAt(reader, end, Math.min(promised - end, 1024)) : '';
      if (promised <= end) return { end, revisions: count, flaw: revisions.flaw };
      if (end + rest.length === promised && /^[\s\0]*$/.test(rest)) {
        return { end: promised, revisions: count, flaw: revisions.flaw };
      }
    }
  }
  const whole = revisions.count > 0 && revisions.end >= promised;
  return { end: Math.max(lastObject, revisions.end), revisions: 0, flaw: whole ? 'an update is cut off' : 'cut off' };
}

function examine(source: Source, start: number, quick = false): Finding | undefined {
  const reader = new Reader(source, start);
  const head = reader.text(0, 1024);
  const version = /^%PDF-(\d\.\d)/.exec(head)?.[1];
  const first = head.search(/\d\s+\d+\s+obj/);
  if (!version || first < 0 || head.lastIndexOf('%PDF-', first) > 0) return undefined;
  const promised = linearisedLength(head);
  const { end, revisions, flaw: structureFlaw } = walk(reader, promised);
  if (end === 0) return undefined;
  const flaw = structureFlaw ?? (quick ? undefined : streamFlaw(reader, end));
  const traits = [`PDF ${version} document`];
  if (promised > 0) traits.push('linearised');
  if (revisions > 1 && promised === 0) traits.push(plural(revisions, 'revision'));
  return {
    length: end,
    description: `${traits.join(', ')}${flaw ? `; ${flaw}` : ''}`,
    state: flaw ? 'partial' : quick ? 'unverified' : 'intact',
    extension: 'pdf',
    covers: end,
  };
}

export const pdf: Signature = { type: 'pdf', kind: 'file', magic: Buffer.from('%PDF-'), magicOffset: 0, examine };
