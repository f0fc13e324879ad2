/* Goes through all segments once, for their records and the places of their tables. */

import type { ByteRange, Property } from '../../../../../shared/model';
import { formatCount, printable } from '../../../../../shared/text';
import { attempt, damage, DamageError, note } from '../../../core/errors';
import { quietly } from '../../../core/quietly';
import { readBytes, type Source } from '../../../core/source';
import { peek } from '../../../io/sources/peek';
import type { ContainerContext } from '../container';
import { parseErrors, parseGeometry, parseHashes, parseNotes, type Geometry, type Hashes } from './records';
import { hasValidChecksum, sectionsOf, segmentExtension, segmentNumber, type Section } from './sections';

const TABLE_HEADER = 24;
export const WHERE = 'E01';
/** How many segments in a row may be missing before no later one is looked for. */
const LONGEST_GAP = 100;
const ERRORS_NOTED = 10_000;
const ERRORS_KEPT = 1_000_000;
/** Writers store the case notes up to three times. Each copy may unpack to a thousand times its size. */
const NOTES_READ = 8;
const GEOMETRY = new Set(['volume', 'disk', 'data']);

export interface Table {
  file: Source;
  segment: string;
  count: number;
  /** The table and its mirror, where their headers are sound. */
  copies: { base: number; entriesAt: number }[];
}

/** Stands for an unknown number of chunks that cannot be found. */
export interface Gap {
  reason: string;
}

export class SegmentIndex {
  readonly runs: (Table | Gap)[] = [];
  readonly hashes: Hashes = {};
  /** Where the drive could not be read during the acquisition. */
  readonly filler: ByteRange[] = [];
  geometry?: Geometry;
  notes: Property[] = [];
  segments = 0;
  unreadSectors = 0;
  private readonly own: number;
  private errorRuns = 0;
  private notesRead = 0;

  constructor(
    private readonly first: Source,
    private readonly context: ContainerContext,
  ) {
    this.own = Math.max(1, segmentNumber(first) ?? 1);
    this.geometry = geometryOf(first);
    this.readSegments();
  }

  private readSegments(): void {
    let expected = 1;
    let promised = true;
    const resume = this.firstBeforeOwn();
    for (let number = 1; number <= Math.max(expected, this.own) + LONGEST_GAP; number++) {
      if (number > expected + LONGEST_GAP && number < resume) number = resume;
      const name = this.nameOf(number);
      if (number !== this.own && !this.context.hasSibling(name)) continue;
      if (number > expected) this.missing(expected, number - 1);
      this.context.progress(number, undefined, name);
      const end = this.readSegment(number === this.own ? this.first : this.context.sibling(name), name, number);
      if (end === 'done' && number >= this.own) return;
      [expected, promised] = [number + 1, end === 'next'];
    }
    if (promised) this.missing(expected, expected);
  }

  /**
   * The number of the lowest segment that can be reached from the opened one. The opened one's own number may be
   * damaged and far too high.
   */
  private firstBeforeOwn(): number {
    let first = this.own;
    for (let number = first - 1; number >= Math.max(1, first - LONGEST_GAP); number--) {
      if (this.context.hasSibling(this.nameOf(number))) first = number;
    }
    return first;
  }

  private nameOf(number: number): string {
    const { name, hasSibling } = this.context;
    if (number === this.own) return name;
    const [, stem = name, letter] = /^(.*)\.(?:([a-z])\d\d|[a-z]{3})$/is.exec(name) ?? [];
    const names = [letter ?? 'E', 'E', 'e', 's'].map((each) => `${stem}.${segmentExtension(each, number)}`);
    return names.find((each) => each !== name && hasSibling(each)) ?? names[0]!;
  }

  private missing(from: number, to: number): void {
    const [first, last] = [this.nameOf(from), this.nameOf(to)];
    this.gap(from === to ? `the segment "${first}" is missing` : `the segments "${first}" to "${last}" are missing`);
  }

  private gap(reason: string): void {
    this.runs.push({ reason: printable(reason) });
    this.context.report(damage(printable(reason), WHERE));
  }

  /** Gives the type of its last section, if that is reached. */
  private readSegment(file: Source, name: string, number: number): string | undefined {
    const sections: Section[] = [];
    let broken: string | undefined;
    try {
      this.checkBelongs(file, number);
      this.segments++;
      for (const section of sectionsOf(file)) sections.push(section);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      broken = error.message;
    }
    sections.forEach((section, index) => {
      const mirror = sections[index + 1]?.type === 'table2' ? [sections[index + 1]!] : [];
      if (section.type === 'table') this.addTable(file, name, [section, ...mirror]);
      else attempt(this.context.report, printable(`${name}, ${section.type} section`), () => this.take(file, section));
    });
    if (broken === undefined) return sections.at(-1)?.type;
    this.gap(`the segment "${name}" ${broken}`);
    return undefined;
  }

  private checkBelongs(file: Source, number: number): void {
    if (segmentNumber(file) !== number) throw new DamageError(`does not start as segment ${number} should`);
    const [ours, its] = [this.geometry, geometryOf(file)];
    if (ours && its && (its.set !== ours.set || its.size !== ours.size))
      throw new DamageError('belongs to another acquisition');
  }

  private addTable(file: Source, segment: string, sections: Section[]): void {
    const sound = sections
      .map((section) => ({ ...section, header: peek(file, section.at, TABLE_HEADER) }))
      .filter(
        ({ header, length }) => hasValidChecksum(header, 20) && TABLE_HEADER + header.readUInt32LE(0) * 4 <= length,
      );
    if (!sound[0]) return this.gap(`the segment "${segment}" has a damaged table of chunks`);
    const copies = sound.map(({ header, at }) => ({
      base: Number(header.readBigUInt64LE(8)),
      entriesAt: at + TABLE_HEADER,
    }));
    this.runs.push({ file, segment, count: sound[0].header.readUInt32LE(0), copies });
  }

  private take(file: Source, { type, at, length }: Section): void {
    const body = (): Buffer => readBytes(file, at, length);
    if (GEOMETRY.has(type)) {
      const geometry = parseGeometry(body());
      if (!this.geometry?.size) this.geometry = geometry;
    } else if (type === 'hash' || type === 'digest') Object.assign(this.hashes, parseHashes(type, body()));
    else if (type === 'header2' || (type === 'header' && this.notes.length === 0)) {
      if (++this.notesRead <= NOTES_READ) this.notes = parseNotes(type, body());
    } else if (type === 'error2') this.noteErrors(body());
  }

  private noteErrors(bytes: Buffer): void {
    const sectorSize = this.geometry?.sectorSize ?? 512;
    for (const { first, count } of parseErrors(bytes)) {
      this.unreadSectors += count;
      if (++this.errorRuns === ERRORS_NOTED + 1)
        this.context.report(
          note(`only the first ${formatCount(ERRORS_NOTED)} runs of unread sectors are listed`, WHERE),
        );
      if (this.errorRuns <= ERRORS_KEPT) this.filler.push({ offset: first * sectorSize, length: count * sectorSize });
      else if (this.errorRuns === ERRORS_KEPT + 1) {
        const what = `it has over ${formatCount(ERRORS_KEPT)} runs of unread sectors; the filler of the others passes for data`;
        this.context.report(damage(what, WHERE));
      }
      if (this.errorRuns > ERRORS_NOTED) continue;
      const what = `the drive could not read sectors ${first} to ${first + count - 1} when it was acquired; they hold filler`;
      this.context.report(note(what, WHERE, first * sectorSize));
    }
  }
}

/**
 * The size and geometry of the disk, as a segment records them before its first chunks. It is undefined if that record
 * is damaged.
 */
function geometryOf(file: Source): Geometry | undefined {
  return quietly(() => {
    for (const { type, at, length } of sectionsOf(file)) {
      if (type === 'sectors' || type === 'table') break;
      if (!GEOMETRY.has(type)) continue;
      const geometry = parseGeometry(readBytes(file, at, length));
      return geometry.size > 0 ? geometry : undefined;
    }
    return undefined;
  });
}
