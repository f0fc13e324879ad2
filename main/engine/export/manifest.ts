import { closeSync, mkdirSync, openSync, unlinkSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { escapeControls, toJson } from './escape';
import { checkReplaceable, itemAt, onHost, writeAt, WriteError } from './host';
import { hostName } from './names';
import type { Existing } from './placer';
import { LINUX_RULES } from './rules';

export const MANIFEST_VERSION = 1;

export type Cell = string | number | boolean | undefined | readonly object[];

/** The text of a manifest that is neither CSV nor JSON. */
export interface Layout<Row> {
  head: string;
  row(row: Row): string;
  tail(complete: boolean): string;
}

export interface ManifestOptions {
  /** What to do if the path is taken. The default is to refuse. */
  existing?: Existing;
  /** Host paths that are never replaced: the image. */
  protect?: readonly string[];
}

const BUFFERED = 64 * 1024;

/** What a spreadsheet may take for the start of a formula, and the apostrophe that guards against that. */
const NEEDS_GUARD = /^[=+\-@'\s＝＋－＠]/;

/** To undo it: drop one leading apostrophe, then decode `\\` and `\uXXXX`. */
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

/** A list of what a job wrote, streamed to a file: CSV if its name ends in `.csv`, and otherwise JSON. */
export class Manifest<Row extends { [Column in keyof Row]: Cell }> {
  /** Where it is written, which `keep-both` may have numbered. */
  readonly path: string;
  private readonly fd: number;
  private readonly csv: boolean;
  private pending: string;
  private position = 0;
  private rows = 0;

  constructor(
    path: string,
    private readonly columns: readonly (keyof Row & string)[],
    options: ManifestOptions = {},
    private readonly layout?: Layout<Row>,
  ) {
    this.csv = extname(path).toLowerCase() === '.csv';
    this.path = onHost(path, () => freePath(path, options));
    onHost(path, () => mkdirSync(dirname(path), { recursive: true }));
    this.fd = onHost(path, () => openSync(this.path, 'wx'));
    this.pending = this.csv ? `${columns.join(',')},version\r\n` : `{"version":${MANIFEST_VERSION},"entries":[`;
    if (layout) this.pending = layout.head;
  }

  add(row: Row): void {
    if (this.layout) {
      this.pending += this.layout.row(row);
    } else if (this.csv) {
      this.pending += `${this.columns.map((column) => csvCell(row[column])).join(',')},${MANIFEST_VERSION}\r\n`;
    } else {
      const ordered = Object.fromEntries(this.columns.map((column) => [column, row[column]]));
      this.pending += `${this.rows > 0 ? ',' : ''}\n${toJson(ordered)}`;
    }
    this.rows++;
    if (this.pending.length >= BUFFERED) this.flush();
  }

  /** Ends the file. After a job that broke off, pass false: a failure here then does not hide the first one. */
  close(complete = true): void {
    if (this.layout) this.pending += this.layout.tail(complete);
    else if (!this.csv) this.pending += `\n],"complete":${complete}}\n`;
    try {
      this.flush();
    } catch (error) {
      if (complete) throw error;
    } finally {
      closeSync(this.fd);
    }
  }

  private flush(): void {
    const bytes = Buffer.from(this.pending);
    onHost(this.path, () => writeAt(this.fd, bytes, this.position));
    this.position += bytes.length;
    this.pending = '';
  }
}
