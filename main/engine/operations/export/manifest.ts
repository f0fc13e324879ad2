import { closeSync, mkdirSync, openSync, unlinkSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { checkReplaceable, itemAt, onHost, writeAt, WriteError } from '../../io/host';
import { dfxmlFile, dfxmlHead, dfxmlTail, type FileObject } from './dfxml';
import { escapeControls, toJson } from './escape';
import { hostName } from './names';
import type { Existing } from './name-allocator';
import type { ManifestSource, Provenance } from './provenance';
import { LINUX_RULES } from './rules';

export const MANIFEST_VERSION = 1;

export type Cell = string | number | boolean | undefined | readonly object[];

/** `excel` is CSV with a byte order mark, without which Excel does not read it as UTF-8. */
export const MANIFEST_FORMATS = ['json', 'csv', 'excel', 'dfxml'] as const;
export type ManifestFormat = (typeof MANIFEST_FORMATS)[number];

/** How the rows of one kind of job are written. */
export interface RowLayout<Row> {
  /** For JSON and CSV. */
  columns: readonly { [Key in keyof Row & string]: Row[Key] extends Cell ? Key : never }[keyof Row & string][];
  /** The device that a row's offsets count in, where the rows of one job can differ in that. */
  deviceOf?(row: Row): string | undefined;
  /** For DFXML. */
  fileObject(row: Row): FileObject;
  /** The row as it is listed if the image changed before it was recorded. */
  doubted(row: Row): Row;
}

const IMAGE_CHANGED = 'the image was written to while it was being read, so this may mix old and new bytes';

/** The outcome of an entry that a change to the image may have affected. */
export function doubtedOutcome(detail?: string): { status: 'failed'; detail: string } {
  return { status: 'failed', detail: detail ? `${IMAGE_CHANGED}; ${detail}` : IMAGE_CHANGED };
}

export interface ManifestOptions {
  /** What to do if the path is taken. The default is to refuse. */
  existing?: Existing;
  /** Host paths that are never replaced, such as the image's own files. */
  protect?: readonly string[];
  /** The default is CSV for a name that ends in `.csv`, and otherwise JSON. */
  manifestFormat?: ManifestFormat;
}

/** Rows are buffered, and written only after a check of whether the image changed while they were made. */
const BUFFERED_ROWS = 256;

/** What a spreadsheet may take for the start of a formula, and the apostrophe that guards against that. */
const NEEDS_GUARD = /^[=+\-@'\s＝＋－＠]/;

/** Escapes a CSV cell. To get the text back, drop one leading apostrophe, and then decode `\\` and `\uXXXX`. */
function csvCell(cell: Cell): string {
  if (typeof cell === 'object') return csvCell(JSON.stringify(cell));
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = escapeControls(cell.replaceAll('\\', '\\\\'));
  return `"${NEEDS_GUARD.test(text) ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

function freePath(path: string, { existing = 'refuse', protect }: ManifestOptions): string {
  let free = path;
  for (let copy = 2; existing === 'keep-both' && itemAt(free); copy++) {
    free = join(dirname(path), hostName(basename(path), LINUX_RULES, copy));
  }
  if (!itemAt(free)) return free;
  checkReplaceable(free, protect);
  if (existing !== 'overwrite')
    throw new WriteError(`${path} already exists; give the manifest another name`, 'EEXIST');
  unlinkSync(free);
  return free;
}

/** CSV has no place for a heading, so each row ends with these. New columns may only be added at the end. */
function trailingCells(source: ManifestSource): Record<string, Cell> {
  return {
    version: MANIFEST_VERSION,
    sourceImage: source.image,
    sourceSize: source.size,
    sourcePath: source.path,
    sourceContainer: source.container,
    sourceVolume: source.volume?.index,
    sourceVolumeOffset: source.volume?.offset,
    sourcePoint: source.point,
    sourceUnverified: source.unverified,
    strataVersion: source.strataVersion,
    sourceTime: source.time,
  };
}

/** Produces the text of one manifest format. */
interface Encoder<Row> {
  head: string;
  row(row: Row, index: number): string;
  tail(complete: boolean, imageChanged: boolean): string;
}

function encoderOf<Row>(format: ManifestFormat, layout: RowLayout<Row>, source: ManifestSource): Encoder<Row> {
  const { columns } = layout;
  if (format === 'dfxml') {
    return {
      head: dfxmlHead(MANIFEST_VERSION, source),
      row: (row) => dfxmlFile(layout.fileObject(row)),
      tail: (complete, imageChanged) => dfxmlTail(complete, imageChanged, source),
    };
  }
  if (format === 'json') {
    return {
      head: `{"version":${MANIFEST_VERSION},"source":${toJson(source)},"entries":[`,
      row: (row, index) => {
        const entry = Object.fromEntries(columns.map((key) => [key, row[key]]));
        return `${index > 0 ? ',' : ''}\n${toJson({ ...entry, device: layout.deviceOf?.(row) })}`;
      },
      tail: (complete, imageChanged) => `\n],${imageChanged ? '"imageChanged":true,' : ''}"complete":${complete}}\n`,
    };
  }
  const trailing = trailingCells(source);
  const sourceCells = Object.values(trailing).map(csvCell).join(',');
  const rowEnd = (row: Row): string => `${sourceCells},${csvCell(layout.deviceOf?.(row) ?? source.volume?.device)}`;
  return {
    head: `${format === 'excel' ? '\ufeff' : ''}${[...columns, ...Object.keys(trailing), 'device'].join(',')}\r\n`,
    row: (row) => `${columns.map((key) => csvCell(row[key] as Cell)).join(',')},${rowEnd(row)}\r\n`,
    tail: () => '',
  };
}

/** A list of what a job wrote and where it came from, streamed to a file. */
export class Manifest<Row> {
  /** Where it is written, which `keep-both` may have numbered. */
  readonly path: string;
  private readonly fd: number;
  private readonly encoder: Encoder<Row>;
  private readonly pending: Row[] = [];
  private position = 0;
  private written = 0;

  constructor(
    path: string,
    private readonly layout: RowLayout<Row>,
    private readonly provenance: Provenance,
    options: ManifestOptions = {},
  ) {
    const format = options.manifestFormat ?? (extname(path).toLowerCase() === '.csv' ? 'csv' : 'json');
    this.encoder = encoderOf(format, layout, provenance.source);
    this.path = onHost(path, () => freePath(path, options));
    onHost(path, () => mkdirSync(dirname(path), { recursive: true }));
    this.fd = onHost(path, () => openSync(this.path, 'wx'));
  }

  add(row: Row): void {
    if (this.pending.push(row) >= BUFFERED_ROWS) this.flush();
  }

  /** Ends the file. Pass false after a job that failed, so that an error here does not hide the first one. */
  close(complete = true): void {
    try {
      this.flush((imageChanged) => this.encoder.tail(complete && !imageChanged, imageChanged));
    } catch (error) {
      if (complete) throw error;
    } finally {
      closeSync(this.fd);
    }
  }

  private flush(tail?: (imageChanged: boolean) => string): void {
    const { encoder, layout } = this;
    const changed = this.provenance.checkChanged();
    const rows = this.pending.splice(0).map((row) => encoder.row(changed ? layout.doubted(row) : row, this.written++));
    const bytes = Buffer.from((this.position === 0 ? encoder.head : '') + rows.join('') + (tail?.(changed) ?? ''));
    onHost(this.path, () => writeAt(this.fd, bytes, this.position));
    this.position += bytes.length;
  }
}
