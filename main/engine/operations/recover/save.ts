import { join } from 'node:path';
import type { Allocation, RecoveredFile, ScanHit } from '../../../../shared/model';
import { damage, note, problemOf, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import { finish } from '../../core/steps';
import type { DiskImage } from '../../graph/disk-image';
import { Copier } from '../export/copy';
import { Destination, WriteError, type Existing } from '../export/destination';
import { doubtedOutcome, Manifest, type ManifestFormat, type RowLayout } from '../export/manifest';
import { Provenance } from '../export/provenance';
import { carvedFile, renamed } from './carved';
import type { Found } from './found';

export interface SaveHitsOptions {
  /** A host folder, made if it is missing. */
  destination: string;
  existing?: Existing;
  /** Host paths that must never be written, such as the image's own files. */
  protect?: readonly string[];
  /** The host path of the manifest. The default is `manifest.json` in the destination. */
  manifest?: string;
  /** By default, the extension of the manifest's name decides its format. */
  manifestFormat?: ManifestFormat;
  /** The disk that is read. The manifest names it, and a change to its files meanwhile is reported. */
  disk?: DiskImage;
  report: Report;
  /** Counts the bytes saved. The total is known when the hits come as an array. */
  progress?: Progress;
}

export interface SaveSummary {
  /** The number of hits, intact or partial, that were saved with all of their surviving bytes. */
  files: number;
  intact: number;
  partial: number;
  /** Present only if a quick scan left some files unverified. */
  unverified?: number;
  bytes: number;
  /** The number of hits that were not saved, or were saved without their unreadable parts. */
  failed: number;
  /** How many of the failed hits had a name that was already taken in the destination. */
  clashed: number;
  /** The host path of the manifest. */
  manifest: string;
  /** Set if the image was written to meanwhile, so that what was saved cannot be trusted. */
  imageChanged?: true;
}

type Hit = ScanHit & { allocation?: Allocation };

export interface SaveOutcome {
  /** The path that was written, relative to the destination folder. */
  written?: string;
  sha256?: string;
  /** How the copying went. `state` says whether what was copied is a whole file. */
  status: 'ok' | 'partial' | 'failed';
  detail?: string;
}

type Row = SaveOutcome &
  Pick<Hit, 'type' | 'offset' | 'state' | 'allocation' | 'description'> & { size: number; method: 'carved' };

export const COLUMNS = [
  'written',
  'type',
  'offset',
  'size',
  'method',
  'state',
  'allocation',
  'sha256',
  'description',
  'status',
  'detail',
] as const;

const LAYOUT: RowLayout<Row> = {
  columns: COLUMNS,
  fileObject: ({ written, type, offset, size, method, state, sha256, status, detail }) => ({
    filename: written ?? String(offset),
    type: 'file',
    size,
    runs: [{ start: 0, length: size, offset }],
    sha256,
    error: detail,
    own: { written, type, method, state, status, detail },
  }),
  doubted: (row) => ({ ...row, ...doubtedOutcome(row.detail), state: 'partial' }),
};

interface FileToSave
  extends Pick<Found, 'source' | 'node' | 'folders'>, Pick<RecoveredFile, 'name' | 'state' | 'mtime'> {
  /** Set if the file is known to have lost parts. For a deleted file, that does not count as damage to the image. */
  lacking?: boolean;
}

const EXTENSIONS: Record<ManifestFormat, string> = { json: 'json', csv: 'csv', excel: 'csv', dfxml: 'xml' };

export function defaultManifest({ destination, manifestFormat = 'json' }: SaveHitsOptions): string {
  return join(destination, `manifest.${EXTENSIONS[manifestFormat]}`);
}

/** Writes recovered files to a destination, and counts them. */
export class RecoveredFileWriter {
  readonly counts: Omit<SaveSummary, 'manifest'> = { files: 0, intact: 0, partial: 0, bytes: 0, failed: 0, clashed: 0 };
  private readonly copiers = new Map<Source, Copier>();

  constructor(
    private readonly destination: Destination,
    private readonly report: Report,
    private readonly advance: (bytes: number) => void,
  ) {}

  *save({ source, node: original, folders, name, state, mtime, lacking }: FileToSave): Generator<void, SaveOutcome> {
    const node = renamed(original, name);
    const lost = lacking ? note : damage;
    let copier = this.copiers.get(source);
    if (!copier) this.copiers.set(source, (copier = new Copier(source, this.destination, true, this.advance)));
    try {
      const folder = this.destination.folderAt(folders);
      const stat = { type: node.type, size: node.stat().size, mtime };
      const { written, bytes, sha256, loss } = yield* copier.copy(folder, node, stat);
      this.counts.bytes += bytes;
      if (loss && !lacking) this.counts.failed++;
      else this.counts.files++;
      if (state !== 'guess' && (!loss || lacking)) this.counts[state] = (this.counts[state] ?? 0) + 1;
      if (loss) {
        this.report(lost(`${loss.what}; the rest is kept as ${written.path}`, node.name, loss.offset));
        return { written: written.path, status: 'partial', detail: loss.what };
      }
      return { written: written.path, sha256, status: 'ok' };
    } catch (error) {
      const problem = error instanceof WriteError ? damage(error.message, node.name) : problemOf(error, node.name);
      this.counts.failed++;
      if (error instanceof WriteError && error.code === 'EEXIST') this.counts.clashed++;
      this.report(error instanceof WriteError ? problem : lost(problem.what, name, problem.offset));
      return { status: 'failed', detail: problem.what };
    }
  }
}

/** `saveHits` for a caller that must stay responsive. It yields where it can be paused, and at each undefined hit. */
export function* saveSteps(
  source: Source,
  hits: Iterable<Hit | undefined>,
  options: SaveHitsOptions,
): Generator<void, SaveSummary> {
  const { report, progress = noProgress } = options;
  const total = Array.isArray(hits) ? hits.reduce((sum: number, hit?: Hit) => sum + (hit?.length ?? 0), 0) : undefined;
  const destination = new Destination(options.destination, options);
  const provenance = new Provenance({ disk: options.disk }, report);
  const manifest = new Manifest(options.manifest ?? defaultManifest(options), LAYOUT, provenance, options);
  let done = 0;
  const saver = new RecoveredFileWriter(destination, report, (bytes) => progress((done += bytes), total));
  let complete = false;
  try {
    destination.reserve(manifest.path);
    for (const hit of hits) {
      if (hit) {
        const node = carvedFile(hit);
        const item = { source, node, name: node.name, folders: [hit.extension ?? 'structures'], state: hit.state };
        manifest.add({ ...hit, size: hit.length, method: 'carved', ...(yield* saver.save(item)) });
      }
      yield;
    }
    complete = true;
  } finally {
    manifest.close(complete);
  }
  return { ...saver.counts, manifest: manifest.path, ...(provenance.checkChanged() && { imageChanged: true }) };
}

/**
 * Copies hits to a host folder, in a folder for each extension, and lists them in a manifest. What
 * cannot be read or written is reported and the rest goes on; only a cancel or a full disk stops it.
 */
export function saveHits(source: Source, hits: Iterable<Hit>, options: SaveHitsOptions): SaveSummary {
  return finish(saveSteps(source, hits, options));
}
