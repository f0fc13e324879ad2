import { Option, type Command } from 'commander';
import type { ByteRange, VolumeInfo } from '../../shared/model';
import type { Report } from '../engine/core/errors';
import type { LostVolume } from '../engine/fs/api/rescue';
import { drivers } from '../engine/fs/registry';
import { changeProblem } from '../engine/graph/changes';
import { chooseFileSystem, volumeNumbered } from '../engine/graph/choose';
import type { DeviceGraph, MountedVolume } from '../engine/graph/device-graph';
import { DiskImage } from '../engine/graph/disk-image';
import { hostFilesOf } from '../engine/graph/origin';
import { passParts } from '../engine/graph/pass-parts';
import type { VolumeSystem } from '../engine/graph/volume-system';
import type * as Former from '../engine/operations/lost/former';
import type * as Survey from '../engine/operations/lost/search';
import { graphOf } from './layers';
import { addOriginFlags, checkWritable, layerLines, memberOrigins, originOf, type OriginFlags } from './origin';
import { outerMountsOf } from './outer-mount';
import { tell } from './output';
import { parseCount, parseSize } from './parse';
import { report, setFinalCheck } from './problems';
import { showProgress } from './progress';

export interface VolumeFlags extends OriginFlags {
  volume?: number;
  offset?: number;
  format?: string;
  lost?: boolean;
  verify?: boolean;
}

export interface PointFlags extends VolumeFlags {
  at?: string;
}

export interface OpenVolume extends MountedVolume {
  disk: DiskImage;
  graph: DeviceGraph;
}

/** The disk whose counts `--stats` prints, and whose files are protected. */
let lastOpened: DiskImage | undefined;

function withImage(program: Command, name: string, description: string): Command {
  return program.command(name).description(description).argument('<image>', 'an image file or block device');
}

/** Adds a command whose first argument is the image, with the options of `OriginFlags`. */
export function imageCommand(program: Command, name: string, description: string): Command {
  const reading = addOriginFlags(withImage(program, name, description));
  reading.option('--no-verify', 'read files without verifying their checksums, to get damaged data out');
  return reading.hook('postAction', (command) => {
    if (command.opts<OriginFlags>().stats && lastOpened) for (const line of layerLines(lastOpened.layers())) tell(line);
  });
}

/** Adds a command whose first argument is an image that it changes. */
export function editCommand(program: Command, name: string, description: string): Command {
  return addOriginFlags(withImage(program, name, description), true).hook('preAction', (command) =>
    checkWritable(command.args[0]!, command.opts()),
  );
}

/**
 * The host files that a command reads, and so must never overwrite. The image's split parts and parents are included
 * once the image is open.
 */
export function protectedFiles(image: string, flags: OriginFlags): string[] {
  const { header = [], keyFile = [], passphraseFile = [] } = flags;
  const disks = [originOf(image, flags), ...memberOrigins(flags)].flatMap(hostFilesOf);
  const secrets = [...keyFile, ...passphraseFile].filter((path) => path !== '-');
  return [...disks, ...header, ...secrets, ...(lastOpened?.hostFiles ?? [])];
}

/** Adds the options of `VolumeFlags`. */
export function addVolumeFlags(command: Command): Command {
  const formats = drivers.map(({ format }) => format).sort();
  return command
    .addOption(new Option('--volume <n>', 'the volume, as "info" numbers it').argParser(parseCount).conflicts('offset'))
    .option('--offset <bytes>', 'the volume that starts here, even if no table lists it', parseSize)
    .option('--lost', 'first search the disk for lost volumes, and for former ones that were formatted over')
    .addOption(new Option('--format <name>', 'try only this format').choices(formats))
    .option('--codepage <number>', 'the code page of FAT short names (default: 437)');
}

/** Adds the options of `PointFlags`. */
export function addPointFlags(command: Command): Command {
  return addVolumeFlags(
    command.option('--at <point>', 'read a snapshot by name, or a point by its number in "history"'),
  );
}

/**
 * When the command ends, reports any outside write to the disk's files as damage. A command that reads only some
 * history points of one volume names those points, since Strata's own edits to the live tree do not affect a snapshot.
 * An undefined point means the live volume.
 */
export function watchForChanges(
  disk: DiskImage,
  volumeInfo?: VolumeInfo,
  points: (string | undefined)[] = [undefined],
): void {
  setFinalCheck(() => {
    for (const path of points.flatMap((at) => disk.changedFiles(volumeInfo, at))) report(changeProblem(path));
  });
}

/** Opens the image read-only, with its problems going to stderr. It stays open until the process ends. */
export function openDisk(image: string, flags: VolumeFlags = {}, reportTo: Report = report): DiskImage {
  const { format, codepage, offset, raw, verify } = flags;
  const options = {
    format,
    codepage,
    raw,
    verify,
    singleThreaded: flags.stats,
    outerMounts: outerMountsOf(flags),
    progress: showProgress('Opening'),
    report: reportTo,
    offsets: offset === undefined ? [] : [offset],
  };
  lastOpened = DiskImage.open(originOf(image, flags), options);
  watchForChanges(lastOpened);
  if (flags.lost) searchLost(lastOpened, flags);
  if (flags.lost) for (const system of graphOf(lastOpened, flags).systems.slice(1)) searchLost(system, flags);
  if (flags.lost) searchFormer(graphOf(lastOpened, flags), flags);
  return lastOpened;
}

/**
 * The range of the known volume that the flags name, to which a search for lost volumes is limited. It is undefined if
 * they name none, and the whole disk is then searched.
 */
export function lostRange(disk: VolumeSystem, { volume, offset }: VolumeFlags): ByteRange | undefined {
  const volumeInfo = disk.allVolumes.find((each) => each.offset === offset || each.index === volume);
  return volumeInfo && { offset: volumeInfo.offset, length: volumeInfo.size };
}

/** The sweep reads the whole image, so it is skipped if the flags name a volume that is already known. */
function searchFormer(graph: DeviceGraph, { volume, offset }: VolumeFlags): void {
  if (offset !== undefined || graph.allVolumes.some(({ index }) => index === volume)) return;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads every driver, which most commands do without
  const { findFormer } = require('../engine/operations/lost/former') as typeof Former;
  const progress = showProgress('Looking for former volumes');
  for (const { system, ranges } of passParts(graph)) {
    for (const former of findFormer(system, { ranges, progress })) if (former) system.adoptFormer(former);
  }
}

export function searchLost(disk: VolumeSystem, flags: VolumeFlags): LostVolume[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads the scan, which most commands do without
  const { adoptLost } = require('../engine/operations/lost/search') as typeof Survey;
  return adoptLost(disk, { range: lostRange(disk, flags), progress: showProgress('Looking for lost volumes') });
}

/** The volume that the flags name, or undefined if they name none. */
export function namedVolume(disk: DiskImage, flags: VolumeFlags): VolumeInfo | undefined {
  const { volume, offset } = flags;
  if (volume === undefined) return offset === undefined ? undefined : disk.volumeAt(offset);
  return disk.allVolumes.find(({ index }) => index === volume) ?? volumeNumbered(graphOf(disk, flags), volume);
}

/** Mounts the volume that the flags name, or else the only one. */
export function openVolume(image: string, flags: PointFlags): OpenVolume {
  const disk = openDisk(image, flags);
  const graph = graphOf(disk, flags, true);
  const volumeInfo = chooseFileSystem(graph, flags);
  watchForChanges(disk, volumeInfo, [flags.at]);
  return { disk, graph, ...graph.mount(volumeInfo, flags.at) };
}
