import { parentPath } from '../../../shared/paths';
import { attempt, type Report } from '../errors';
import { noProgress, type Progress } from '../progress';
import { finish } from '../steps';
import type { Volume } from '../volume/driver';
import { walk, type Entry } from '../volume/walk';
import { Destination, type Existing } from './destination';
import { EXPORT_COLUMNS, Ledger, type ExportRow, type ExportSummary } from './ledger';
import { Manifest } from './manifest';
import type { HostRules } from './rules';
import { TreeWriter } from './tree';

export type { ExportSummary };

export interface ExportOptions {
  /** A host folder, made if it is missing. */
  destination: string;
  existing?: Existing;
  /** Puts the entries directly in the destination, without the folders that lead to them. */
  flatten?: boolean;
  /** The host path of a manifest to write. Files are hashed only for it. */
  manifest?: string;
  /** Includes the format's own files and named streams. */
  all?: boolean;
  /** Host paths that are never written: the image. */
  protect?: readonly string[];
  /** Overrides the naming rules of the destination's file system. */
  rules?: HostRules;
  report: Report;
  /** Counts bytes. With it, the tree is walked once beforehand to find the total. */
  progress?: Progress;
}

/** Drops entries that are given twice and, unless they land side by side, those within another that is given. */
function distinct(entries: readonly Entry[], flatten = false): Entry[] {
  const unique = [...new Map(entries.map((entry) => [`${entry.node.id}${entry.path}`, entry])).values()];
  const folders = new Set(unique.filter(({ node }) => node.type === 'dir').map(({ path }) => path));
  const isWithin = (path: string): boolean => {
    let above = path;
    while (above !== '/') if (folders.has((above = parentPath(above)))) return true;
    return false;
  };
  return flatten ? unique : unique.filter(({ path }) => !isWithin(path));
}

function* measure(entries: readonly Entry[], progress: Progress, all?: boolean): Generator<void, number> {
  // The export itself meets the same damage, and reports it.
  const report: Report = () => undefined;
  let total = 0;
  for (const entry of entries) {
    for (const { path, node } of entry.node.type === 'dir' ? walk(entry, { report, all }) : [entry]) {
      if (node.type === 'file') total += attempt(report, path, () => node.stat().size) ?? 0;
      yield progress(0, undefined, path);
    }
  }
  return total;
}

/** `exportEntries` for a caller that must stay responsive: it yields wherever it can be paused or thrown into. */
export function* exportSteps(
  volume: Volume,
  entries: readonly Entry[],
  options: ExportOptions,
): Generator<void, ExportSummary> {
  const { report, progress = noProgress, all, flatten } = options;
  const chosen = distinct(entries, flatten);
  const total = progress === noProgress ? undefined : yield* measure(chosen, progress, all);
  const destination = new Destination(options.destination, options);
  const manifest =
    options.manifest === undefined ? undefined : new Manifest<ExportRow>(options.manifest, EXPORT_COLUMNS, options);
  const ledger = new Ledger(report, manifest);
  let complete = false;
  try {
    if (manifest) destination.reserve(manifest.path);
    // A file that is tried twice counts twice.
    const onBytes: Progress =
      total === undefined ? noProgress : (done, _, path) => progress(Math.min(done, total), total, path);
    const tree = new TreeWriter(volume, destination, ledger, { report, all, flatten, progress: onBytes });
    yield* tree.write(chosen);
    complete = true;
  } finally {
    manifest?.close(complete);
  }
  return ledger.summary;
}

/**
 * Copies entries, and all that is below them, to a host folder. The root entry means everything.
 * What cannot be read or written is reported and the rest goes on; only a cancel or a full disk stops it.
 */
export function exportEntries(volume: Volume, entries: readonly Entry[], options: ExportOptions): ExportSummary {
  return finish(exportSteps(volume, entries, options));
}
