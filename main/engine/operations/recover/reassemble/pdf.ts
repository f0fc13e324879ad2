/*
 * Puts a PDF together object by object. A stream's length and its checksum or picture find the joins in it, and the
 * syntax finds those between streams. The cross-references must then place every object where it was found.
 */

import { inflateBlock } from '../../../core/codec/inflate';
import { quietly } from '../../../core/quietly';
import { bufferSource } from '../../../core/source';
import { jpeg } from '../../scan/carvers/jpeg';
import { linearisedLength, MORE } from '../../scan/carvers/pdf';
import type { Reassembler } from './api';
import { bodyAt, streamReferences, tableAt, type Body, type CrossReference } from './pdf-syntax';
import { deflateBrokenBy, MAX_PART, tryInflate, zlibLength } from './search/deflate';
import { shiftsWithin, type Ending, type PartFormat, type Reach } from './search/format';
import type { Layout } from './search/layout';
import { assemble, runSearch } from './search/search';

/** White space and comments, and then what opens a part: an object's number, or a keyword. */
const OPENING = /^((?:\s|%[^\r\n]*[\r\n])*)(?:(\d+)\s+\d+\s+obj|(xref)\s|startxref)/;
const OPENING_LENGTH = 32;
const STREAM_END = /^\s{0,2}endstream\s+endobj/;
const FILE_END = /^\s+(\d+)\s+%%EOF(?:\r\n|\r|\n)?/;
/** Enough for either of the two endings above. */
const END_LENGTH = 32;
const FIRST_SPAN = 16 * 1024;
const ZLIB_HEADER = 2;
/** Decoding a JPEG costs about as much as reading it this many times. */
const JPEG_COST = 8;

interface Stream {
  dataAt: number;
  /** The filter that is applied first when decoding. */
  filter?: string;
  /** Its length, or else the number of the object that holds the length. */
  length?: number;
  lengthObject?: number;
}

/** An object, a cross-reference table with its trailer, or the end of a revision. */
interface Part {
  /** Where its first token lies. */
  start: number;
  /** Undefined if it is not sound. */
  end?: number;
  /** How far its text follows the syntax. A stream's data is not text. */
  textEnd: number;
  object?: number;
  dictionary?: string;
  stream?: Stream;
  references?: CrossReference[];
  /** What `startxref` points at, if the part ends a revision. */
  pointer?: number;
}

function streamOf({ text, end }: Body): Stream {
  const [, value, isReference] = /\/Length\s+(\d+)(\s+\d+\s+R)?/.exec(text) ?? [];
  const number = value === undefined ? undefined : Number(value);
  const filter = /\/Filter\s*\[?\s*\/(\w+)/.exec(text)?.[1];
  return { dataAt: end, filter, ...(isReference ? { lengthObject: number } : { length: number }) };
}

/** The distance to the next `endstream`, unless a deflate stream breaks before there is one. */
function measureStream(file: Layout, { dataAt, filter }: Stream): number | undefined {
  for (let span = FIRST_SPAN; span <= MAX_PART; span *= 4) {
    const bytes = file.read(dataAt, span);
    const length = bytes.indexOf('endstream');
    if (length >= 0) return length;
    if (bytes.length < span) break;
    if (filter === 'FlateDecode' && tryInflate(file.space, bytes.subarray(ZLIB_HEADER, -END_LENGTH)) !== 'truncated')
      break;
  }
  return undefined;
}

/** Where the stream's object ends, if the stream has the right length, and its content is sound as far as can be told. */
function streamEnd(file: Layout, stream: Stream): number | undefined {
  const { dataAt, filter, length = measureStream(file, stream) } = stream;
  if (length === undefined || length > MAX_PART) return undefined;
  const closing = STREAM_END.exec(file.text(dataAt + length, END_LENGTH));
  if (!closing) return undefined;
  // The length may include the end of a line.
  const least = length - 2;
  if (least > 0 && filter === 'FlateDecode') {
    if ((zlibLength(file.space, file.read(dataAt, length)) ?? 0) < least) return undefined;
  } else if (least > 0 && filter === 'DCTDecode') {
    file.space.spend(length * JPEG_COST);
    const picture = jpeg.examine(bufferSource(file.read(dataAt, length)), 0);
    if (picture?.state !== 'intact' || picture.length < least) return undefined;
  }
  return dataAt + length + closing[0].length;
}

/** Reads the offset and the marker that follow `startxref`. */
function revisionEnd(file: Layout, start: number, at: number): Part {
  const closing = FILE_END.exec(file.text(at, END_LENGTH));
  return closing
    ? { start, textEnd: at, end: at + closing[0].length, pointer: Number(closing[1]) }
    : { start, textEnd: at };
}

/** Reads a part's text. A stream's data is left unchecked, so a part with a stream has no `end` yet. */
function partAt(file: Layout, at: number): Part {
  const opening = OPENING.exec(file.text(at, 2048));
  if (!opening) return { start: at, textEnd: at + /^\s*/.exec(file.text(at, 2048))![0].length };
  const [start, next] = [at + opening[1]!.length, at + opening[0].length];
  if (opening[2]) {
    const body = bodyAt(file, next);
    const part = { start, textEnd: body.end, object: Number(opening[2]), dictionary: body.text };
    if (body.keyword?.startsWith('stream')) return { ...part, stream: streamOf(body) };
    return body.keyword === 'endobj' ? { ...part, end: body.end } : part;
  }
  if (!opening[3]) return revisionEnd(file, start, next);
  const { references, end } = tableAt(file, next);
  const keyword = /^\s*trailer/.exec(file.text(end, OPENING_LENGTH));
  const trailer = keyword && bodyAt(file, end + keyword[0].length);
  if (trailer?.keyword !== 'startxref') return { start, textEnd: trailer?.end ?? end };
  return { ...revisionEnd(file, start, trailer.end), references };
}

/** The places where a stream may end, as a shift and the stream's length. */
function* possibleEnds(file: Layout, stream: Stream, reach: Reach): Generator<[shift: number, length: number]> {
  const { space } = file;
  const { dataAt, length, lengthObject } = stream;
  if (length !== undefined) {
    for (const shift of shiftsWithin(file, dataAt + length, reach)) {
      if (STREAM_END.test(space.read(dataAt + length + shift, END_LENGTH).toString('latin1'))) yield [shift, length];
    }
    return;
  }
  // A writer that learns a stream's length only afterwards puts it in the next object.
  for (const hit of space.find('endstream', dataAt + file.shift + reach.from, dataAt + file.shift + reach.to)) {
    const next = /^endstream\s+endobj\s+(\d+)\s+\d+\s+obj\s+(\d+)\s/.exec(space.read(hit, 80).toString('latin1'));
    if (!next || Number(next[1]) !== lengthObject) continue;
    const distance = hit - dataAt - Number(next[2]);
    const shift = Math.floor(distance / space.blockSize) * space.blockSize;
    if (distance - shift <= 2 && shift !== file.shift) yield [shift, Number(next[2])];
  }
}

class PdfObjects implements PartFormat {
  /** The number of the object at each offset. */
  private readonly objects = new Map<number, number>();
  /** The cross-references by the offset of their table or stream. They are undefined if they cannot be decoded. */
  private readonly tables = new Map<number, CrossReference[] | undefined>();
  private pointer = 0;
  private hasStream = false;

  headerLength(file: Layout, at: number): number {
    const { stream, textEnd } = partAt(file, at);
    return textEnd - at + (stream ? 0 : OPENING_LENGTH);
  }

  verify(file: Layout, at: number): number | undefined {
    const { stream, end, references = [] } = partAt(file, at);
    // A linearised file's first table lists objects that come after it.
    if (!references.every((reference) => reference[1] > at || this.isInPlace(reference))) return undefined;
    return stream ? streamEnd(file, stream) : end;
  }

  *endings(file: Layout, at: number, reach: Reach): Generator<Ending> {
    const { stream } = partAt(file, at);
    if (!stream) return;
    for (const [shift, length] of possibleEnds(file, stream, reach)) {
      if (length > MAX_PART) continue;
      const end = stream.dataAt + length + 1;
      if (stream.filter !== 'FlateDecode') yield { shift, end, maxLayouts: 0 };
      else
        yield {
          shift,
          end,
          maxLayouts: Infinity,
          brokenBy: deflateBrokenBy(file, stream.dataAt + ZLIB_HEADER, end) + END_LENGTH,
        };
    }
  }

  /** Until the first stream, documents from one program often have the same offsets, so these confirm nothing. */
  doubtsJoin(file: Layout, at: number): boolean {
    return !this.hasStream && file.from <= (partAt(file, at).stream?.dataAt ?? Infinity);
  }

  accept(file: Layout, at: number, end: number): boolean {
    const { start, object, dictionary = '', stream, references, pointer } = partAt(file, at);
    if (object !== undefined) this.objects.set(start, object);
    this.hasStream ||= stream !== undefined;
    if (references) this.tables.set(start, references);
    if (stream && /\/Type\s*\/XRef\b/.test(dictionary)) {
      const stored = file.read(stream.dataAt, end - stream.dataAt);
      const inflated = tryInflate(file.space, stored.subarray(ZLIB_HEADER));
      const size = typeof inflated === 'string' ? 0 : inflated.size;
      const content = stream.filter
        ? quietly(() => inflateBlock(stored, size, 'zlib').bytes)
        : stored.subarray(0, stream.length);
      this.tables.set(start, content && streamReferences(dictionary, content));
    }
    if (pointer === undefined) return false;
    this.pointer = pointer;
    return end >= linearisedLength(file.text(0, 1024)) && !MORE.test(file.text(end, 256));
  }

  /** Whether the last `startxref` leads to cross-references, and all of these match the objects that were found. */
  isConfirmed(): boolean {
    const tables = [...this.tables.values()];
    return this.tables.has(this.pointer) && tables.every((table) => table?.every((each) => this.isInPlace(each)));
  }

  /** Some writers point at the end of the line before an object. */
  private isInPlace([object, offset]: CrossReference): boolean {
    return [0, 1, 2].some((skipped) => this.objects.get(offset + skipped) === object);
  }
}

export const pdfReassembler: Reassembler = {
  types: ['pdf'],
  reassemble: (job) =>
    runSearch(job, (file) => {
      const objects = new PdfObjects();
      const found = assemble(objects, file, 0);
      return objects.isConfirmed() ? found : undefined;
    }),
};
