import type { Command } from 'commander';
import { formatCount, formatSize, plural } from '../../../shared/text';
import { note, StrataError } from '../../engine/core/errors';
import { exportSteps, type ExportSummary } from '../../engine/operations/export/export';
import { addExistingFlags, existingOf, explainNameClashes, type ExistingFlags } from '../existing';
import { addPointFlags, imageCommand, openVolume, protectedFiles, type PointFlags } from '../image';
import { interruptibly } from '../interrupt';
import { findEntry } from '../lookup';
import { addManifestFormat, type ManifestFlags } from '../manifest';
import { print, printJson } from '../output';
import { showProgress } from '../progress';

interface Flags extends PointFlags, ExistingFlags, ManifestFlags {
  output: string;
  streams?: boolean;
  all?: boolean;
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

async function exportPaths(image: string, paths: string[], flags: Flags): Promise<void> {
  const { output: destination, manifest, manifestFormat, all, streams } = flags;
  if (manifestFormat && manifest === undefined) throw new StrataError('--manifest-format needs --manifest <file>');
  const { volume, report } = openVolume(image, flags);
  const entries = (paths.length > 0 ? paths : ['/']).map((path) => findEntry(volume.root, path));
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
      protect: protectedFiles(image, flags),
      report,
      progress,
    }),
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
    .option('--all', 'include the format’s own files and named streams')
    .option('--json', 'print the summary as JSON');
  addPointFlags(addExistingFlags(addManifestFormat(command))).action(exportPaths);
}
