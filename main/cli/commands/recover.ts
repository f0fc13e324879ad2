import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import type { RecoveredFile, RecoveryPhase } from '../../../shared/model';
import { formatCount, formatSize, plural } from '../../../shared/text';
import { note, StrataError } from '../../engine/core/errors';
import type { Source } from '../../engine/core/source';
import type { LostVolume } from '../../engine/fs/api/rescue';
import type { DiskImage } from '../../engine/graph/disk-image';
import { WriteError } from '../../engine/operations/export/destination';
import { STATES } from '../../engine/operations/recover/deleted-file';
import type { Found } from '../../engine/operations/recover/found';
import { GraphRecovery } from '../../engine/operations/recover/graph-recovery';
import { pathGlob } from '../../engine/operations/recover/path-glob';
import { withPhotoDetails } from '../../engine/operations/recover/photos';
import { saveFound, type FoundSummary } from '../../engine/operations/recover/save-found';
import { allSignatures } from '../../engine/operations/scan/scan';
import { addExistingFlags, existingOf, explainNameClashes, type ExistingFlags } from '../existing';
import { imageCommand, lostRange, openDisk, protectedFiles } from '../image';
import { interruptibly } from '../interrupt';
import { graphOf } from '../layers';
import { addManifestFormat, type ManifestFlags } from '../manifest';
import { print, printJson } from '../output';
import { parseSize } from '../parse';
import { addScanFlags, partsOf, passProgress, scanOptions, systemOf, type ScanFlags } from '../pass';
import { report } from '../problems';

interface Flags extends ScanFlags, ExistingFlags, ManifestFlags {
  output?: string;
  list?: boolean;
  carveOnly?: boolean;
  nameByDate?: boolean;
  previews?: boolean;
  carve: boolean;
  path?: string[];
  freeOnly?: boolean;
  state?: RecoveredFile['state'][];
  minSize?: number;
  maxSize?: number;
  includeLive?: boolean;
  json?: boolean;
}

const PHASES: Record<RecoveryPhase, string> = {
  'lost volumes': 'looking for lost volumes',
  'deleted files': 'reading deleted files',
  'former volumes': 'looking for former volumes',
  carving: 'carving',
  reassembling: 'putting fragments together',
};

const addPath = (glob: string, earlier: string[] = []): string[] => [...earlier, glob];

function parseStates(list: string, earlier: RecoveredFile['state'][] = []): RecoveredFile['state'][] {
  const states = list.split(',').map((word) => {
    const state = STATES.find((each) => each === word.trim().toLowerCase());
    if (!state) throw new StrataError(`there is no state "${word}"; the states are ${STATES.join(', ')}`);
    return state;
  });
  return [...earlier, ...states];
}

function describeSummary(summary: FoundSummary, output: string): string {
  const { files, intact, unverified, partial, guess, bytes, failed } = summary;
  const undecoded = unverified ? `, ${formatCount(unverified)} unverified` : '';
  const guesses = guess > 0 ? `, ${plural(guess, 'guess', 'guesses')}` : '';
  const states =
    files > 0 ? `: ${formatCount(intact)} intact${undecoded}, ${formatCount(partial)} partial${guesses}` : '';
  const failures = failed > 0 ? `; ${formatCount(failed)} failed` : '';
  return `Recovered ${plural(files, 'file')} (${formatSize(bytes)}) to ${output}${states}${failures}`;
}

function resultsOf(recovery: GraphRecovery, disk: DiskImage, flags: Flags): Iterable<Found | undefined> {
  const deviceOf = (device: string | undefined): Source =>
    (device === undefined ? disk : graphOf(disk, flags).system(device)).source;
  return withPhotoDetails(recovery.steps(), flags.previews ? deviceOf : undefined);
}

function list(disk: DiskImage, flags: Flags): void {
  const { json } = flags;
  for (const found of resultsOf(recoveryOf(disk, flags), disk, flags)) {
    if (!found) continue;
    const { offset, file } = found;
    const words = `${file.state.padEnd(7)}  ${file.type.padEnd(8)} ${file.method.padEnd(16)} ${file.path ?? file.name}`;
    const place = file.device === undefined ? '' : ` (on device ${file.device})`;
    if (json) printJson({ ...file, offset });
    else print(`${String(offset).padStart(13)} ${formatSize(file.size).padStart(10)}  ${words}${place}`);
  }
}

function onLost({ variant, device, offset, size }: LostVolume): void {
  const what = `it takes ${formatSize(size)}, and its live files are included`;
  report({ ...note(what, `lost ${variant} volume`, offset), device });
}

function recoveryOf(disk: DiskImage, flags: Flags): GraphRecovery {
  const { carveOnly, includeLive, freeOnly, state: states, minSize, maxSize } = flags;
  const fileSignatures = allSignatures().filter(({ kind }) => kind === 'file');
  const options = scanOptions(disk, flags, fileSignatures);
  const knownOnly = flags.type !== undefined;
  // Added disks are opened before anything is written, so that the manifest lists their files and none is replaced.
  if (flags.member) graphOf(disk, flags);
  const first = systemOf(disk, flags);
  const globs = flags.path?.map(pathGlob);
  let phase = '';
  return new GraphRecovery(first, () => partsOf(disk, flags), {
    ...options,
    progress: passProgress('Recovering', () => phase),
    onPhase: (next) => (phase = PHASES[next]),
    noCarve: !flags.carve,
    path: globs && ((path) => globs.some((matches) => matches(path))),
    lostRange: lostRange(first, flags),
    onLost,
    freeOnly,
    carveOnly,
    includeLive,
    knownOnly,
    states,
    minSize,
    maxSize,
  });
}

async function recover(image: string, flags: Flags): Promise<void> {
  const { output: destination, manifestFormat, minSize = 0, maxSize = Infinity } = flags;
  if (minSize > maxSize) throw new StrataError('--min-size must not be more than --max-size');
  if (flags.carveOnly && !flags.carve)
    throw new StrataError('--carve-only and --no-carve together leave nothing to do');
  if (flags.carveOnly && flags.path)
    throw new StrataError('carved files have no paths, so --path cannot go with --carve-only');
  // Batches of files outlive the young generation, and by default V8 lets the heap grow to four times what is in use.
  setFlagsFromString('--heap-growing-percent=30');
  if (flags.list) return list(openDisk(image, flags), flags);
  if (destination === undefined) throw new StrataError('name a folder with -o, --output <dir>, or use --list');
  const disk = openDisk(image, flags);
  const recovery = recoveryOf(disk, flags);
  const existing = existingOf(flags);
  const summary = await interruptibly(
    saveFound(resultsOf(recovery, disk, flags), {
      nameByDate: flags.nameByDate,
      destination,
      existing,
      manifest: flags.manifest,
      manifestFormat,
      disk,
      protect: protectedFiles(image, flags),
      report,
    }),
  ).catch((error: unknown) => {
    // Only a name clash for the manifest is thrown. A clash for a recovered file is reported, and the run continues.
    if (!(error instanceof WriteError && error.code === 'EEXIST') || flags.manifest !== undefined) throw error;
    throw new StrataError(
      `a manifest in ${destination} already exists; use --overwrite or --keep-both, or another folder`,
    );
  });
  explainNameClashes(summary.clashed, existing);
  const { skippedLive } = recovery;
  if (flags.json) return printJson({ ...summary, skippedLive });
  print(describeSummary(summary, destination));
  if (skippedLive > 0) print(`Left out ${plural(skippedLive, 'live file')}; use "strata export", or --include-live`);
  print(`Manifest: ${summary.manifest}`);
}

export function register(program: Command): void {
  const command = imageCommand(program, 'recover', 'get back deleted and lost files, from all volumes and between them')
    .option('-o, --output <dir>', 'the folder to write to, made if it is missing')
    .option('--list', 'list what would be recovered, and write nothing')
    .option('--state <states>', 'only these states: intact, guess, partial, and with --quick unverified', parseStates)
    .option('--min-size <bytes>', 'only files of at least this size', parseSize)
    .option('--max-size <bytes>', 'only files of at most this size', parseSize)
    .option('--name-by-date', 'put the time at which a carved photo or film was taken in front of its name')
    .option('--previews', 'also give the preview that a broken photo has inside it')
    .option('--carve-only', 'find files by their content alone, ignoring file systems’ deleted entries')
    .option('--no-carve', 'only the files that a present, lost or former volume has records of')
    .option('--path <glob>', 'only files whose path matches, such as "*.jpg" or "/DCIM"; may be repeated', addPath)
    .option('--include-live', 'also give the files that a volume still holds')
    .option('--free-only', 'only what starts in space that no volume uses')
    .option('--manifest <file>', 'JSON, CSV for a .csv name, or DFXML for .xml (default: manifest.json in the folder)')
    .option('--json', 'print the summary, or each listed file, as JSON');
  addScanFlags(addExistingFlags(addManifestFormat(command))).action(recover);
}
