import { Option, type Command } from 'commander';
import type { ByteRange, Slot } from '../../shared/model';
import { changeProblem } from '../engine/graph/changes';
import { Disk } from '../engine/graph/disk-image';
import { hostFilesOf } from '../engine/graph/origin';
import type { Report } from '../engine/core/errors';
import { drivers } from '../engine/fs/registry';
import type * as Survey from '../engine/operations/lost/search';
import type { Volume } from '../engine/fs/api/driver';
import type { LostVolume } from '../engine/fs/api/rescue';
import { addOriginFlags, checkWritable, layerLines, originOf, type OriginFlags } from './origin';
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

export interface OpenVolume {
  disk: Disk;
  slot: Slot;
  volume: Volume;
  /** Takes problems whose offsets count from the start of the volume. */
  report: Report;
}

/** The disk whose counts `--stats` prints, and whose files are protected. */
let lastOpened: Disk | undefined;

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

/** The host files that a command reads, and so must never overwrite. Parts and parents are known once it is open. */
export function protectedFiles(image: string, flags: OriginFlags): string[] {
  return [...hostFilesOf(originOf(image, flags)), ...(lastOpened?.hostFiles ?? [])];
}

/** Adds the options of `VolumeFlags`. */
export function addVolumeFlags(command: Command): Command {
  const formats = drivers.map(({ format }) => format).sort();
  return command
    .addOption(new Option('--volume <n>', 'the volume, as "info" numbers it').argParser(parseCount).conflicts('offset'))
    .option('--offset <bytes>', 'the volume that starts here, even if no table lists it', parseSize)
    .option('--lost', 'first search the unexplained parts of the disk for lost volumes')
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
 * Has a write to the disk's files reported as damage when the command ends. A command that reads only some points of
 * one volume names them, since Strata's edits beside a snapshot are no such write. Undefined is the live volume.
 */
export function watchForChanges(disk: Disk, slot?: Slot, points: (string | undefined)[] = [undefined]): void {
  setFinalCheck(() => {
    for (const path of points.flatMap((at) => disk.changedFiles(slot, at))) report(changeProblem(path));
  });
}

/** Opens the image read-only, with its problems going to stderr. It stays open until the process ends. */
export function openDisk(image: string, flags: VolumeFlags = {}, reportTo: Report = report): Disk {
  const { format, codepage, offset, raw, verify } = flags;
  const options = {
    format,
    codepage,
    raw,
    verify,
    progress: showProgress('Opening'),
    report: reportTo,
    offsets: offset === undefined ? [] : [offset],
  };
  lastOpened = Disk.open(originOf(image, flags), options);
  watchForChanges(lastOpened);
  if (flags.lost) searchLost(lastOpened, flags);
  return lastOpened;
}

/** Where a search for lost volumes must look: all of the disk, unless the flags name a place that exists already. */
export function lostRange(disk: Disk, { volume, offset }: VolumeFlags): ByteRange | undefined {
  const slot = disk.slots.find((each) => each.offset === offset || each.index === volume);
  return slot && { offset: slot.offset, length: slot.size };
}

export function searchLost(disk: Disk, flags: VolumeFlags): LostVolume[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it loads the scan, which most commands do without
  const { adoptLost } = require('../engine/operations/lost/search') as typeof Survey;
  return adoptLost(disk, { range: lostRange(disk, flags), progress: showProgress('Looking for lost volumes') });
}

/** The slot that the flags name, or undefined if they name none. */
export function namedSlot(disk: Disk, flags: VolumeFlags): Slot | undefined {
  return flags.volume === undefined && flags.offset === undefined ? undefined : disk.choose(flags);
}

/** Mounts the volume that the flags name, or else the only one. */
export function openVolume(image: string, flags: PointFlags): OpenVolume {
  const disk = openDisk(image, flags);
  const slot = disk.choose(flags);
  watchForChanges(disk, slot, [flags.at]);
  return { disk, slot, volume: disk.mount(slot, flags.at), report: disk.reporter(slot) };
}
