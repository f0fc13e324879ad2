import type { Command } from 'commander';
import { formatCount, formatSize, plural } from '../../../shared/text';
import { note, StrataError } from '../../engine/core/errors';
import { exportSteps, type ExportSummary } from '../../engine/operations/export/export';
import type * as Deleted from '../deleted';
import { addExistingFlags, existingOf, explainNameClashes, type ExistingFlags } from '../existing';
import { addPointFlags, imageCommand, openVolume, protectedFiles, type OpenVolume, type PointFlags } from '../image';
import { interruptibly } from '../interrupt';
import { addManifestFormat, type ManifestFlags } from '../manifest';
import { print, printJson } from '../output';
import { showProgress } from '../progress';
import { UnreachableFiles } from '../unreachable';

interface Flags extends PointFlags, ExistingFlags, ManifestFlags {
  output: string;
  streams?: boolean;
  all?: boolean;
  deleted?: boolean;
  json?: boolean;
}

function describeSummary(summary: ExportSummary, output: string): string {
  const { files, folders, links, bytes, failed, renamed, leftOut } = summary;
  const counts = [`${plural(files, 'file')} (${formatSize(bytes)})`, plural(folders, 'folder')];
  if (links > 0) counts.push(plural(links, 'symlink'));
  const parts = [`Exported ${counts.join(', ')} to ${output}`];
  if (renamed > 0) parts.push(`${formatCount(renamed)} renamed`);
  if (failed > 0) parts.push(`${formatCount(failed)} failed`);
  if (leftOut.streams > 0) parts.push(`left out ${plural(leftOut.streams, 'named stream')}`);
  if (leftOut.hidden > 0)
    parts.push(`left out ${plural(leftOut.hidden, 'hidden system entry', 'hidden system entries')}`);
  if (leftOut.special > 0) parts.push(`left out ${plural(leftOut.special, 'special file')}`);
  if (summary.imageChanged) parts.push('the image changed meanwhile, so export again');
  return parts.join('; ');
}

function planExport(
  mounted: OpenVolume,
  unreachable: UnreachableFiles,
  paths: string[],
  flags: Flags,
): Deleted.ExportPlan {
  if (!flags.deleted) return { entries: paths.map((path) => unreachable.find(path)), extra: unreachable.extra };
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads the carvers, which only --deleted needs
  const { planWithDeleted } = require('../deleted') as typeof Deleted;
  return planWithDeleted(mounted, unreachable, paths);
}

async function exportPaths(image: string, paths: string[], flags: Flags): Promise<void> {
  const { output: destination, manifest, manifestFormat, all, streams } = flags;
  if (manifestFormat && manifest === undefined) throw new StrataError('--manifest-format needs --manifest <file>');
  const mounted = openVolume(image, flags);
  const { volume, report } = mounted;
  const unreachable = new UnreachableFiles(volume, report);
  if (all) unreachable.search();
  const wanted = paths.length > 0 ? paths : ['/'];
  const { entries, extra } = planExport(mounted, unreachable, wanted, flags);
  const existing = existingOf(flags);
  if (!manifestFormat && manifest?.toLowerCase().endsWith('.xml')) {
    report(note('it is written as JSON; for XML, add --manifest-format dfxml', manifest));
  }
  const progress = showProgress('Exporting');
  const summary = await interruptibly(
    exportSteps(volume, entries, {
      destination,
      existing,
      manifest,
      manifestFormat,
      all,
      streams,
      extra,
      protect: protectedFiles(image, flags),
      report,
      progress,
    }),
  );
  if (entries.some(({ node }) => node.type === 'dir'))
    unreachable.reportOthers(
      entries,
      entries.some(({ path }) => path === '/'),
    );
  explainNameClashes(summary.clashed, existing);
  if (flags.json) printJson(summary);
  else print(describeSummary(summary, destination));
}

export function register(program: Command): void {
  const command = imageCommand(program, 'export', 'copy files out, with their folders, times, links and holes')
    .argument('[paths...]', 'files or folders in the volume (default: everything)')
    .requiredOption('-o, --output <dir>', 'the folder to write to, made if it is missing')
    .option('--manifest <file>', 'list each entry with its SHA-256, as JSON or, for a .csv name, CSV')
    .option('--streams', 'include named streams, as files called FILE:STREAM')
    .option('--all', 'include the format’s own files and named streams, and look for unreachable files')
    .option('--deleted', 'include deleted files and replaced versions')
    .option('--json', 'print the summary as JSON');
  addPointFlags(addExistingFlags(addManifestFormat(command))).action(exportPaths);
}
