import type { FileType, Stat, Timestamp } from '../../../shared/model';
import { formatTime } from '../../../shared/text';
import { damage, note, problemOf, type Report } from '../errors';
import type { Entry } from '../volume/walk';
import type { Copy } from './copy';
import { WriteError, type Written } from './destination';
import type { Manifest } from './manifest';

export interface ExportSummary {
  /** Whole files, counting each name of a hard-linked one. */
  files: number;
  folders: number;
  /** Symlinks. */
  links: number;
  /** The sizes of the whole files, and what was readable of the others. */
  bytes: number;
  /** Entries that were not written, or only in part. */
  failed: number;
  renamed: number;
  /** Those of the failed whose name was taken by something that was there before. */
  clashed: number;
}

export interface ExportRow {
  /** In the volume. */
  path: string;
  /** From the destination folder. */
  written?: string;
  type: FileType;
  size?: number;
  mtime?: string;
  atime?: string;
  ctime?: string;
  birthtime?: string;
  sha256?: string;
  target?: string;
  status: 'ok' | 'suspect' | 'partial' | 'failed' | 'skipped';
  detail?: string;
}

export const EXPORT_COLUMNS: readonly (keyof ExportRow)[] = [
  'path',
  'written',
  'type',
  'size',
  'mtime',
  'atime',
  'ctime',
  'birthtime',
  'sha256',
  'target',
  'status',
  'detail',
];

type Outcome = Pick<ExportRow, 'status' | 'written' | 'sha256' | 'target' | 'detail'>;

const iso = (time?: Timestamp): string | undefined => time && formatTime(time);

/** Records what became of each entry: in the counts, the problems and the manifest. */
export class Ledger {
  readonly summary: ExportSummary = { files: 0, folders: 0, links: 0, bytes: 0, failed: 0, renamed: 0, clashed: 0 };

  constructor(
    private readonly report: Report,
    private readonly manifest?: Manifest<ExportRow>,
  ) {}

  get wantsHashes(): boolean {
    return this.manifest !== undefined;
  }

  folder(entry: Entry, stat: Stat | undefined, written: Written): void {
    this.summary.folders++;
    this.done(entry, stat, written, {});
  }

  symlink(entry: Entry, stat: Stat, written: Written, target: string): void {
    this.summary.links++;
    this.done(entry, stat, written, { target });
  }

  file(entry: Entry, stat: Stat | undefined, { written, bytes, sha256, loss }: Copy): void {
    this.summary.bytes += bytes;
    if (!loss) {
      this.summary.files++;
      const doubt = entry.node.doubt?.();
      if (doubt) this.report(damage(`${doubt}; its copy is suspect`, entry.path));
      return this.done(entry, stat, written, { sha256, ...(doubt && { status: 'suspect', detail: doubt }) });
    }
    this.summary.failed++;
    this.report(damage(`${loss.what}; the rest is kept as ${written.path}`, entry.path, loss.offset));
    this.list(entry, stat, { status: 'partial', written: written.path, detail: loss.what });
  }

  special(entry: Entry, stat: Stat): void {
    const detail = 'devices, pipes and sockets are not exported';
    this.report(note(detail, entry.path));
    this.list(entry, stat, { status: 'skipped', detail });
  }

  /** Takes damage, or a failure to write this one entry. Any other error is thrown on. */
  failure(entry: Entry, stat: Stat | undefined, error: unknown, target?: string): void {
    const problem = error instanceof WriteError ? damage(error.message, entry.path) : problemOf(error, entry.path);
    this.summary.failed++;
    if (error instanceof WriteError && error.code === 'EEXIST') this.summary.clashed++;
    this.report(problem);
    this.list(entry, stat, { status: 'failed', target, detail: problem.what });
  }

  private done(entry: Entry, stat: Stat | undefined, written: Written, more: Partial<Outcome>): void {
    if (written.renamed) {
      this.summary.renamed++;
      this.report(note(`written as ${written.path}, since ${written.renamed}`, entry.path));
    }
    if (!this.manifest) return;
    const detail = written.renamed && `renamed, since ${written.renamed}`;
    this.list(entry, stat, { status: 'ok', written: written.path, detail, ...more });
  }

  private list({ path, node }: Entry, stat: Stat | undefined, outcome: Outcome): void {
    this.manifest?.add({
      path,
      type: node.type,
      size: stat?.size,
      mtime: iso(stat?.mtime),
      atime: iso(stat?.atime),
      ctime: iso(stat?.ctime),
      birthtime: iso(stat?.birthtime),
      ...outcome,
    });
  }
}
