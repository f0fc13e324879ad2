import type { FileType, Problem, Stat, Timestamp } from '../../../../shared/model';
import { formatTime, plural } from '../../../../shared/text';
import { damage, note, problemOf, type Report } from '../../core/errors';
import { UNVERIFIED } from '../../fs/api/driver';
import type { FileNode } from '../../fs/api/node';
import type { Entry } from '../../fs/api/walk';
import type { CopiedFile } from './copy';
import { WriteError, type Written, type WrittenLink } from './destination';
import { inodeOf, storedRuns } from './dfxml';
import { doubtedOutcome, type Manifest, type RowLayout } from './manifest';
import type { Omission } from './selection';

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
  /** How many of the failed entries had a name that was already taken in the destination. */
  clashed: number;
  /** What was not exported, by choice or because a host cannot hold it. */
  leftOut: {
    /** Named streams, which `streams` includes. */
    streams: number;
    /** The format's own files and other hidden entries, which `all` includes. A folder counts once. */
    hidden: number;
    /** Devices, pipes and sockets. */
    special: number;
  };
  /** Set if the image was written to meanwhile, so that what was exported cannot be trusted. */
  imageChanged?: true;
}

export interface ExportRow {
  /** The entry's path in the volume. */
  path: string;
  /** The path that was written, relative to the destination folder. */
  written?: string;
  type: FileType;
  size?: number;
  mtime?: string;
  atime?: string;
  ctime?: string;
  birthtime?: string;
  sha256?: string;
  target?: string;
  status: 'ok' | 'unverified' | 'suspect' | 'partial' | 'failed' | 'skipped';
  detail?: string;
  /** These two are only for DFXML, which records more about an entry than the columns do. */
  node?: FileNode;
  stat?: Stat;
}

const COLUMNS: RowLayout<ExportRow>['columns'] = [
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

/** `volumeOffset` is where the volume starts on `device`, or without one on the image's own disk. */
export function exportLayout(volumeOffset: number, device?: string): RowLayout<ExportRow> {
  return {
    columns: COLUMNS,
    fileObject: ({ path, type, size, node, stat, target, sha256, written, status, detail }) => ({
      filename: path.slice(1),
      type,
      size,
      inode: node && inodeOf(node),
      stat,
      target,
      runs: node && type === 'file' ? storedRuns(node, volumeOffset) : undefined,
      device,
      sha256,
      error: status === 'ok' || status === 'skipped' ? undefined : detail,
      own: { written, status, detail },
    }),
    doubted: (row) => (row.status === 'skipped' ? row : { ...row, ...doubtedOutcome(row.detail) }),
  };
}

/** A deleted file or folder, under a name that may carry its version and state. */
export interface DeletedCopy extends FileNode {
  /** The path that it had in the volume, and what a manifest says about how it was found. */
  readonly deleted: { path: string; detail: string };
}

type Outcome = Pick<ExportRow, 'status' | 'written' | 'sha256' | 'target' | 'detail'>;

const iso = (time?: Timestamp): string | undefined => time && formatTime(time);

/** Records what became of each entry: in the counts, the problems and the manifest. */
export class ExportRecorder {
  readonly summary: ExportSummary = {
    files: 0,
    folders: 0,
    links: 0,
    bytes: 0,
    failed: 0,
    renamed: 0,
    clashed: 0,
    leftOut: { streams: 0, hidden: 0, special: 0 },
  };

  constructor(
    private readonly report: Report,
    private readonly manifest?: Manifest<ExportRow>,
    /** The volume is read without its checksums, so no entry may be called "ok". */
    private readonly unverified = false,
  ) {}

  get wantsHashes(): boolean {
    return this.manifest !== undefined;
  }

  folder(entry: Entry, stat: Stat | undefined, written: Written): void {
    this.summary.folders++;
    this.done(entry, stat, written, {});
  }

  symlink(entry: Entry, stat: Stat, written: WrittenLink, target: string): void {
    this.summary.links++;
    if (!written.asText) return this.done(entry, stat, written, { target });
    const detail = 'symlinks are not allowed in the destination, so it is a text file that holds its target';
    this.report(note(detail, entry.path));
    this.done(entry, stat, written, { target, status: 'partial', detail });
  }

  file(entry: Entry, stat: Stat | undefined, { written, bytes, sha256, loss, doubt: readDoubt }: CopiedFile): void {
    this.summary.bytes += bytes;
    if (!loss) {
      this.summary.files++;
      const doubt = entry.node.doubt?.() ?? readDoubt;
      if (doubt) this.report(damage(`${doubt}; its copy is suspect`, entry.path));
      return this.done(entry, stat, written, { sha256, ...(doubt && { status: 'suspect', detail: doubt }) });
    }
    this.summary.failed++;
    this.report(damage(`${loss.what}; the rest is kept as ${written.path}`, entry.path, loss.offset));
    this.list(entry, stat, { status: 'partial', written: written.path, detail: loss.what });
  }

  special(entry: Entry, stat: Stat): void {
    this.summary.leftOut.special++;
    const detail = 'devices, pipes and sockets are not exported';
    this.report(note(detail, entry.path));
    this.list(entry, stat, { status: 'skipped', detail });
  }

  omitted(entry: Entry, why: Omission): void {
    this.summary.leftOut[why === 'stream' ? 'streams' : 'hidden']++;
    if (why === 'stream')
      this.list(entry, undefined, { status: 'skipped', detail: 'named streams were not asked for' });
    if (why !== 'placeholder') return;
    const detail = 'it only marks places on the volume and has no content, so it is exported only when named';
    this.report(note(detail, entry.path));
    this.list(entry, undefined, { status: 'skipped', detail });
  }

  /**
   * Records a folder that could not be listed to its end. This is a second row, after the one written when the folder
   * was made.
   */
  unlisted({ where, what }: Problem): void {
    this.manifest?.add({ path: where, type: 'dir', status: 'partial', detail: `entries may be missing: ${what}` });
  }

  /** Reports the named streams that were left out, in one note. */
  finish(): void {
    const { streams } = this.summary.leftOut;
    if (streams === 0) return;
    this.report(
      note(
        `left out ${plural(streams, 'named stream')}; to include them, use --streams, or “Include named streams” in the window`,
        '',
      ),
    );
  }

  /** Records damage, or a failure to write this one entry. Any other error is rethrown. */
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
    const details = [this.unverified && UNVERIFIED, written.renamed && `renamed, since ${written.renamed}`];
    const detail = details.filter(Boolean).join('; ') || undefined;
    this.list(entry, stat, { status: this.unverified ? 'unverified' : 'ok', written: written.path, detail, ...more });
  }

  private list({ path, node }: Entry, stat: Stat | undefined, outcome: Outcome): void {
    const { deleted } = node as Partial<DeletedCopy>;
    this.manifest?.add({
      path: deleted?.path ?? path,
      node,
      stat,
      type: node.type,
      size: stat?.size,
      mtime: iso(stat?.mtime),
      atime: iso(stat?.atime),
      ctime: iso(stat?.ctime),
      birthtime: iso(stat?.birthtime),
      ...outcome,
      ...(deleted && { detail: [deleted.detail, outcome.detail].filter(Boolean).join('; ') }),
    });
  }
}
