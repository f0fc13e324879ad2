/* Formats the lines of `ls`. Most of a line repeats the previous line, so those parts are copied as bytes. */

import type { FileType, Timestamp } from '../../shared/model';
import { formatMode, formatTime, printable } from '../../shared/text';
import type { DeletedEntry } from '../engine/fs/api/deleted';
import type { Brief } from '../engine/fs/api/node';
import { toJson } from '../engine/operations/export/escape';
import { endLine, printJson, put, putCount, putPlain, write } from './output';

/** One entry of a listing. A field is missing if it could not be read or was not asked for. */
export interface ListingEntry {
  /** The entry's path is `prefix` followed by `name`. */
  prefix: string;
  name: string;
  type: FileType;
  stat?: Brief;
  target?: string;
  sha256?: string;
  marks?: Marks;
  /** It is in use, but no folder leads to it. */
  unreachable?: true;
  /** Why the content of a former volume's file may be wrong. */
  doubt?: string;
}

export interface Marks {
  deleted: true;
  method: string;
  layout: DeletedEntry['layout'];
  /** Which of the deleted files at this path it is, counted from 1. */
  version?: number;
  /** Some of a deleted file's blocks are lost or in use, so it has no hash. */
  incomplete?: true;
}

const TYPE_LETTERS: Record<FileType, string> = { file: '-', dir: 'd', symlink: 'l', special: '?' };
const SIZE_WIDTH = 11;
const NOTHING = Buffer.alloc(0);

function sameSecond(a: Timestamp | undefined, b: Timestamp | undefined): boolean {
  return a?.seconds === b?.seconds && a?.local === b?.local;
}

function accessColumns(type: FileType, stat?: Brief): string {
  const mode = stat?.mode === undefined ? ' '.repeat(9) : formatMode(stat.mode);
  const owner = stat?.uid === undefined ? '' : `${stat.uid}:${stat.gid ?? ''}`;
  return `${TYPE_LETTERS[type]}${mode}  ${owner.padEnd(9)}  `;
}

function timeColumn(mtime?: Timestamp): string {
  const time = mtime ? formatTime({ seconds: mtime.seconds, nanoseconds: 0, local: mtime.local }) : '-';
  return `  ${time.padEnd(20)}  `;
}

function describeMarks({ version = 1, incomplete, method }: Marks): string {
  return `deleted${version > 1 ? `, version ${version}` : ''}${incomplete ? ', incomplete' : ''}: ${printable(method)}`;
}

/** Prints a listing as text. Columns have fixed widths, so that each line can be printed at once. */
export class TextListing {
  private type?: FileType = undefined;
  private stat?: Brief = undefined;
  private prefix = '';
  private accessBytes = NOTHING;
  private timeBytes = Buffer.from(timeColumn());
  private prefixBytes = NOTHING;

  constructor(private readonly columns: { long?: boolean; hash?: boolean }) {}

  add({ prefix, name, type, stat, target, sha256 = '-', marks, unreachable, doubt }: ListingEntry): void {
    if (this.columns.long) this.addLong(type, stat);
    if (this.columns.hash) putPlain(sha256.padEnd(66));
    if (prefix !== this.prefix) this.prefixBytes = Buffer.from(printable((this.prefix = prefix)));
    put(this.prefixBytes);
    if (!putPlain(name)) write(printable(name));
    if (type === 'dir') putPlain('/');
    if (target !== undefined) write(` -> ${printable(target)}`);
    if (marks) write(`  (${describeMarks(marks)})`);
    if (unreachable) putPlain('  (unreachable)');
    if (doubt) write(`  (suspect: ${printable(doubt)})`);
    endLine();
  }

  private addLong(type: FileType, stat?: Brief): void {
    const last = this.stat;
    if (type !== this.type || stat?.mode !== last?.mode || stat?.uid !== last?.uid || stat?.gid !== last?.gid) {
      this.accessBytes = Buffer.from(accessColumns(type, stat));
    }
    if (!sameSecond(stat?.mtime, last?.mtime)) this.timeBytes = Buffer.from(timeColumn(stat?.mtime));
    this.type = type;
    this.stat = stat;
    put(this.accessBytes);
    if (stat) putCount(stat.size, SIZE_WIDTH);
    else putPlain('?'.padStart(SIZE_WIDTH));
    put(this.timeBytes);
  }
}

const MIDDLES = Object.fromEntries(
  Object.keys(TYPE_LETTERS).map((type) => [type, Buffer.from(`","type":"${type}","size":`)]),
) as Record<FileType, Buffer>;

export class JsonListing {
  private prefix?: string = undefined;
  private mtime?: Timestamp = undefined;
  private headBytes = NOTHING;
  private tailBytes = NOTHING;

  add({ prefix, name, type, stat, target, sha256, marks, unreachable, doubt }: ListingEntry): void {
    const mtime = stat?.mtime;
    if (!mtime || target !== undefined || sha256 || marks || unreachable || doubt) {
      const time = mtime ? formatTime(mtime) : null;
      return printJson({
        path: prefix + name,
        type,
        size: stat?.size ?? null,
        mtime: time,
        target,
        sha256,
        unreachable,
        doubt,
        ...marks,
      });
    }
    if (prefix !== this.prefix) this.headBytes = Buffer.from(`{"path":${toJson((this.prefix = prefix)).slice(0, -1)}`);
    if (!sameSecond(mtime, this.mtime) || mtime.nanoseconds !== this.mtime?.nanoseconds) {
      this.tailBytes = Buffer.from(`,"mtime":"${formatTime((this.mtime = mtime))}"}`);
    }
    put(this.headBytes);
    if (!putPlain(name)) write(toJson(name).slice(1, -1));
    put(MIDDLES[type]);
    putCount(stat.size);
    put(this.tailBytes);
    endLine();
  }
}
