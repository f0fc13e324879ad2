import { basename, join } from 'node:path';
import { joinPath, parentPath } from '../../../../shared/paths';
import type { FileRef } from '../../../../shared/requests';
import { formatCount, formatSize, plural, printable } from '../../../../shared/text';
import { attempt, type Report } from '../../../engine/core/errors';
import { nodeKey } from '../../../engine/fs/api/node';
import type { Entry, ExtraEntries } from '../../../engine/fs/api/walk';
import { itemAt, onHost } from '../../../engine/io/host';
import { DeletedExport } from '../../../engine/operations/deleted/exporting';
import { exportEntries, type ExportSummary } from '../../../engine/operations/export/export';
import type { ManifestFormat } from '../../../engine/operations/export/manifest';
import { saveRange } from '../../../engine/operations/export/save';
import { fileKey, type Reader } from '../reader';
import { reportFrom } from '../sources';
import type { JobRunner } from './context';

/** With this many names in one folder, reading the folder once is cheaper than looking up each name. */
const FEW = 16;

function entriesOf(reader: Reader, files: FileRef[]): Entry[] {
  const counts = new Map<string, number>();
  const listed = new Map<string, Entry>();
  for (const file of files.filter(({ deleted }) => deleted === undefined)) {
    const folder = parentPath(file.path);
    counts.set(folder, (counts.get(folder) ?? 0) + 1);
    if (counts.get(folder) !== FEW) continue;
    attempt(reader.mount(file).report, folder, () => {
      for (const node of reader.entry({ ...file, path: folder, id: undefined }).node.children()) {
        const path = joinPath(folder, node.name);
        listed.set(fileKey({ ...file, path, id: nodeKey(node) }), { path, node });
      }
    });
  }
  return files.map((file) => listed.get(fileKey(file)) ?? reader.entry(file));
}

/** The user was not asked about replacing a manifest, so this picks an unused name. */
function manifestPath(folder: string, extension: string): string {
  for (let count = 1; ; count++) {
    const path = join(folder, `strata-manifest${count === 1 ? '' : `-${count}`}.${extension}`);
    if (!onHost(path, () => itemAt(path))) return path;
  }
}

/** Whoever chooses CSV in the window is likely to open it in a spreadsheet. */
const FORMATS = { json: 'json', csv: 'excel', xml: 'dfxml' } as const;

export function manifestOptions(
  folder: string,
  extension: keyof typeof FORMATS,
): { manifest: string; manifestFormat: ManifestFormat } {
  return { manifest: manifestPath(folder, extension), manifestFormat: FORMATS[extension] };
}

/**
 * Builds a sentence such as "Saved 3 files; 1 failed". The keys of `exceptions` are the words that follow their counts.
 */
export function outcome(done: string, exceptions: Record<string, number>): string {
  const met = Object.entries(exceptions).filter(([, count]) => count > 0);
  return [done, ...met.map(([word, count]) => `${formatCount(count)} ${word}`)].join('; ');
}

function describeExport(summary: ExportSummary, doubtful: number): string {
  const { files, folders, links, bytes, failed, renamed, leftOut } = summary;
  const counts = [`${plural(files, 'file')} (${formatSize(bytes)})`];
  if (folders > 0) counts.push(plural(folders, 'folder'));
  if (links > 0) counts.push(plural(links, 'symlink'));
  return outcome(`Exported ${counts.join(', ')}`, {
    'named “partial” or “guess”': doubtful,
    renamed,
    failed,
    [`named ${leftOut.streams === 1 ? 'stream' : 'streams'} left out`]: leftOut.streams,
    [`hidden system ${leftOut.hidden === 1 ? 'entry' : 'entries'} left out`]: leftOut.hidden,
    [`special ${leftOut.special === 1 ? 'file' : 'files'} left out`]: leftOut.special,
  });
}

export const exportJob: JobRunner<'export'> = ({ verify = true, ...request }, context) => {
  if (verify) return exportFiles(request, context);
  const summary = context.reader.withoutVerifying((reader) => exportFiles(request, { ...context, reader }));
  return `${summary}; checksums were not verified`;
};

const exportFiles: JobRunner<'export'> = ({ files, all, streams, manifest, ...ref }, context) => {
  const { reader, progress, protect } = context;
  const { path: destination, existing } = context.output();
  const { volumeInfo, volume } = reader.mount(ref);
  const report = reportFrom(volumeInfo, context.report);
  if (files.some(({ deleted }) => deleted !== undefined)) reader.deleted(ref, progress);
  const naming = new DeletedExport(() => reader.deleted(ref));
  const entries = entriesOf(
    reader,
    files.map((file) => ({ ...ref, ...file })),
  ).map((entry) => naming.entry(entry));
  // As in Files, unreachable files are looked for once damage is met, or if hidden files are wanted.
  let isDamaged = false;
  const noting: Report = (problem) => {
    isDamaged ||= problem.severity === 'damage';
    report(problem);
  };
  const extra: ExtraEntries = (path) =>
    (all || isDamaged) && reader.isReachable({ ...ref, path }) ? reader.grafted(ref, progress).addedTo(path) : [];
  const options = { destination, existing, all, streams, extra, protect, report: noting, progress, flatten: true };
  const listing = manifest === 'none' ? undefined : manifestOptions(destination, manifest);
  const summary = reader.watching(
    (problem) => {
      isDamaged = true;
      context.report(problem);
    },
    () => exportEntries(volume, entries, { ...options, ...listing }),
  );
  return describeExport(summary, naming.doubtful);
};

export const saveRangeJob: JobRunner<'saveRange'> = ({ source, range }, { reader, progress, protect, output }) => {
  const { path } = output();
  saveRange(reader.source(source).source, range, path, { progress, protect });
  return `Saved ${formatSize(range.length)} as ${printable(basename(path))}`;
};
