import { extname } from 'node:path';
import type { RecoveredFile } from '../../../../shared/model';
import { quietly } from '../../core/quietly';
import { Destination } from '../export/destination';
import { inodeOf, storedRuns, type FileObject } from '../export/dfxml';
import { doubtedOutcome, Manifest, type RowLayout } from '../export/manifest';
import { Provenance } from '../export/provenance';
import type { Found } from './found';
import { datedName } from './photos';
import {
  COLUMNS,
  defaultManifest,
  RecoveredFileWriter,
  type SaveHitsOptions,
  type SaveOutcome,
  type SaveSummary,
} from './save';

type FoundRow = SaveOutcome & RecoveredFile & Pick<Found, 'offset' | 'allocation' | 'node'>;

function fileObject(row: FoundRow): FileObject {
  const { node, written, type, method, state, status, detail } = row;
  const kinds = new Map(storedRuns(node, 0).map(({ start, kind }) => [start, kind]));
  return {
    filename: row.path?.slice(1) ?? row.name,
    type: 'file',
    size: row.size,
    allocated: row.live ?? (row.allocation === 'free' ? false : undefined),
    inode: method === 'carved' ? undefined : inodeOf(node),
    stat: { ...quietly(() => node.stat()), mtime: row.mtime },
    runs: row.runs.map((run) => ({ ...run, kind: kinds.get(run.start) })),
    device: row.device,
    sha256: row.sha256,
    error: detail,
    own: { written, type, method, state, status, detail },
  };
}

const LAYOUT: RowLayout<FoundRow> = {
  columns: [...COLUMNS, 'name', 'path', 'volumeOffset', 'runs'],
  deviceOf: ({ device }) => device,
  fileObject,
  doubted: (row) => ({ ...row, ...doubtedOutcome(row.detail), state: row.state === 'intact' ? 'guess' : row.state }),
};

export interface SaveFoundOptions extends Omit<SaveHitsOptions, 'progress'> {
  /** Puts the time at which a carved photo or film was taken in front of its name. */
  nameByDate?: boolean;
}

export interface FoundSummary extends SaveSummary {
  guess: number;
}

/** Writes the results of a `Recovery` and their manifest. It yields where it can be paused. */
export function* saveFound(
  results: Iterable<Found | undefined>,
  options: SaveFoundOptions,
): Generator<void, FoundSummary> {
  const destination = new Destination(options.destination, options);
  const path = options.manifest ?? defaultManifest(options);
  const manifestFormat = options.manifestFormat ?? (/^\.xml$/i.test(extname(path)) ? 'dfxml' : undefined);
  const provenance = new Provenance({ disk: options.disk }, options.report);
  const manifest = new Manifest(path, LAYOUT, provenance, { ...options, manifestFormat });
  const saver = new RecoveredFileWriter(destination, options.report, () => undefined);
  let complete = false;
  try {
    destination.reserve(manifest.path);
    for (const found of results) {
      if (found) {
        const { file, offset, allocation, node } = found;
        const lacking = file.path !== undefined && file.state === 'partial';
        const name = options.nameByDate ? datedName(file) : file.name;
        const outcome = yield* saver.save({ ...found, ...file, name, lacking });
        manifest.add({ ...file, offset, allocation, node, ...outcome });
      }
      yield;
    }
    complete = true;
  } finally {
    manifest.close(complete);
  }
  const { files, intact, partial, unverified = 0 } = saver.counts;
  return {
    ...saver.counts,
    guess: files - intact - partial - unverified,
    manifest: manifest.path,
    ...(provenance.checkChanged() && { imageChanged: true }),
  };
}
