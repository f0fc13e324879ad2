import { attempt, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { finish } from '../../core/steps';
import type { Volume } from '../../fs/api/driver';
import type { FileNode } from '../../fs/api/node';
import { walk, type Entry } from '../../fs/api/walk';
import { Destination, type Existing } from './destination';
import { exportLayout, ExportRecorder, type ExportSummary } from './recorder';
import { Manifest, type ManifestFormat } from './manifest';
import { Provenance, inputOf } from './provenance';
import type { HostRules } from './rules';
import { distinct, omissionOf, streamsBeside, type Selection } from './selection';
import { TreeWriter } from './tree';

export type { ExportSummary };

export interface ExportOptions extends Selection {
  /** A host folder, made if it is missing. */
  destination: string;
  existing?: Existing;
  /** Puts the entries directly in the destination, without the folders that lead to them. */
  flatten?: boolean;
  /** The host path of a manifest to write. Files are hashed only for it. */
  manifest?: string;
  /** The default is CSV for a name that ends in `.csv`, and otherwise JSON. */
  manifestFormat?: ManifestFormat;
  /** Host paths that must never be written, such as the image's own files. */
  protect?: readonly string[];
  /** Overrides the naming rules of the destination's file system. */
  rules?: HostRules;
  report: Report;
  /** Counts bytes. With it, the tree is walked once beforehand to find the total. */
  progress?: Progress;
}

function* measure(entries: readonly Entry[], progress: Progress, selection: Selection): Generator<void, number> {
  // The export itself meets the same damage, and reports it.
  const report: Report = () => undefined;
  const filter = (node: FileNode): boolean => !omissionOf(node, selection);
  let total = 0;
  for (const entry of entries) {
    for (const { path, node } of entry.node.type === 'dir'
      ? walk(entry, { report, filter, extra: selection.extra })
      : [entry]) {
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
  const { report, progress = noProgress, all, streams, flatten, extra } = options;
  const reading = inputOf(volume);
  const provenance = new Provenance(reading, report);
  const named = distinct(entries, flatten);
  const beside = streamsBeside(named);
  const chosen = all || streams ? [...named, ...beside] : named;
  const total = progress === noProgress ? undefined : yield* measure(chosen, progress, options);
  const destination = new Destination(options.destination, options);
  const layout = exportLayout(reading.volumeInfo?.offset ?? 0, reading.volumeInfo?.device);
  const manifest =
    options.manifest === undefined ? undefined : new Manifest(options.manifest, layout, provenance, options);
  const recorder = new ExportRecorder(report, manifest, volume.unverified);
  let complete = false;
  try {
    if (manifest) destination.reserve(manifest.path);
    // A file that is tried twice is counted twice, so progress is capped at the total.
    const onBytes: Progress =
      total === undefined ? noProgress : (done, _, path) => progress(Math.min(done, total), total, path);
    const tree = new TreeWriter(volume, destination, recorder, {
      report,
      all,
      streams,
      flatten,
      extra,
      progress: onBytes,
    });
    yield* tree.write(chosen);
    if (!all && !streams) for (const entry of beside) recorder.omitted(entry, 'stream');
    recorder.finish();
    complete = true;
  } finally {
    manifest?.close(complete);
  }
  return provenance.checkChanged() ? { ...recorder.summary, imageChanged: true } : recorder.summary;
}

/**
 * Copies entries, and all that is below them, to a host folder. The root entry means everything.
 * What cannot be read or written is reported and the rest goes on; only a cancel or a full disk stops it.
 */
export function exportEntries(volume: Volume, entries: readonly Entry[], options: ExportOptions): ExportSummary {
  return finish(exportSteps(volume, entries, options));
}
