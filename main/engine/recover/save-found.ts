import { extname, join } from 'node:path';
import type { RecoveredFile } from '../../../shared/model';
import { Destination } from '../export/destination';
import { Manifest } from '../export/manifest';
import { dfxml } from './dfxml';
import type { Found } from './found';
import { COLUMNS, Saver, type Outcome, type SaveHitsOptions, type SaveSummary } from './save';

export type FoundRow = Outcome & Omit<RecoveredFile, 'mtime' | 'live'> & Pick<Found, 'offset' | 'allocation'>;

export interface FoundSummary extends SaveSummary {
  guess: number;
}

/** Writes the results of a `Recovery` and their manifest. It yields where it can be paused. */
export function* saveFound(
  results: Iterable<Found | undefined>,
  options: Omit<SaveHitsOptions, 'progress'>,
): Generator<void, FoundSummary> {
  const destination = new Destination(options.destination, options);
  const path = options.manifest ?? join(options.destination, 'manifest.json');
  const columns = [...COLUMNS, 'name', 'path', 'volumeOffset', 'runs'] as const;
  const manifest = new Manifest<FoundRow>(path, columns, options, /^\.xml$/i.test(extname(path)) ? dfxml : undefined);
  const saver = new Saver(destination, options.report, () => undefined);
  let complete = false;
  try {
    destination.reserve(manifest.path);
    for (const found of results) {
      if (found) {
        const { file, offset, allocation } = found;
        const lacking = file.path !== undefined && file.state === 'partial';
        manifest.add({ ...file, offset, allocation, ...(yield* saver.save({ ...found, ...file, lacking })) });
      }
      yield;
    }
    complete = true;
  } finally {
    manifest.close(complete);
  }
  const { files, intact, partial } = saver.counts;
  return { ...saver.counts, guess: files - intact - partial, manifest: manifest.path };
}
