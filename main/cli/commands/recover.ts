import type { Command } from 'commander';
import type { FoundHit } from '../../../shared/answers';
import { formatCount, formatSize, plural } from '../../../shared/text';
import { Ownership } from '../../engine/disk/owners';
import { StrataError } from '../../engine/errors';
import { WriteError } from '../../engine/export/destination';
import { saveSteps, type SaveSummary } from '../../engine/recover/save';
import { allSignatures, scanSteps } from '../../engine/scan/scan';
import { addExistingFlags, existingOf, type ExistingFlags } from '../existing';
import { imageCommand, openDisk, protectedFiles } from '../image';
import { interruptibly } from '../interrupt';
import { print, printJson, tell } from '../output';
import { addScanFlags, scanOptions, type ScanFlags } from '../pass';
import { report } from '../problems';

interface Flags extends ScanFlags, ExistingFlags {
  output: string;
  manifest?: string;
  includeLive?: boolean;
  json?: boolean;
}

function describeSummary({ files, intact, partial, bytes, failed }: SaveSummary, output: string): string {
  const states = files > 0 ? `: ${formatCount(intact)} intact, ${formatCount(partial)} partial` : '';
  const failures = failed > 0 ? `; ${formatCount(failed)} failed` : '';
  return `Recovered ${plural(files, 'file')} (${formatSize(bytes)}) to ${output}${states}${failures}`;
}

async function recover(image: string, flags: Flags): Promise<void> {
  const disk = openDisk(image, flags);
  const fileSignatures = allSignatures().filter(({ kind }) => kind === 'file');
  const options = scanOptions(disk, flags, 'Recovering', fileSignatures);
  const ownership = new Ownership(disk);
  let skippedLive = 0;
  function* wanted(): Generator<FoundHit | undefined> {
    for (const found of scanSteps(disk.source, options)) {
      const hit = found && { ...found, allocation: ownership.allocationAt(found.offset) };
      const skipped = hit?.allocation === 'live' && !flags.includeLive;
      if (skipped) skippedLive++;
      yield skipped ? undefined : hit;
    }
  }
  const existing = existingOf(flags);
  const { output: destination, manifest } = flags;
  const summary = await interruptibly(
    saveSteps(disk.source, wanted(), {
      destination,
      existing,
      manifest,
      protect: protectedFiles(image, flags),
      report,
    }),
  ).catch((error: unknown) => {
    // Only the manifest's name ends the run this way. A file's is reported, and the rest goes on.
    if (!(error instanceof WriteError && error.code === 'EEXIST') || manifest !== undefined) throw error;
    throw new StrataError(
      `a manifest in ${destination} already exists; use --overwrite or --keep-both, or another folder`,
    );
  });
  if (summary.clashed > 0 && existing === 'refuse') {
    tell(`strata: ${plural(summary.clashed, 'name was', 'names were')} taken; use --overwrite or --keep-both`);
  }
  if (flags.json) return printJson({ ...summary, skippedLive });
  print(describeSummary(summary, destination));
  if (skippedLive > 0) print(`Left out ${plural(skippedLive, 'live file')}; use "strata export", or --include-live`);
  print(`Manifest: ${summary.manifest}`);
}

export function register(program: Command): void {
  const command = imageCommand(program, 'recover', 'get back deleted and lost files, from all volumes and between them')
    .requiredOption('-o, --output <dir>', 'the folder to write to, made if it is missing')
    .option('--carve-only', 'find files by their content alone, without what file systems remember of them')
    .option('--include-live', 'also carve files that a volume still holds')
    .option('--manifest <file>', 'as JSON or, for a .csv name, CSV (default: manifest.json in the folder)')
    .option('--json', 'print the summary as JSON');
  addScanFlags(addExistingFlags(command)).action(recover);
}
