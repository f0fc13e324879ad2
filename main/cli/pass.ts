import fs from 'node:fs';
import type { Command } from 'commander';
import { onDevice } from '../../shared/devices';
import type { ByteRange, Location } from '../../shared/model';
import { MAX_FILE } from '../../shared/signatures/file';
import { note, StrataError } from '../engine/core/errors';
import type { Progress } from '../engine/core/progress';
import { intersect, overlaps } from '../engine/core/ranges';
import type { Signature } from '../engine/core/signature';
import { obstacleOf, setTitle } from '../engine/graph/choose';
import type { DiskImage } from '../engine/graph/disk-image';
import { passParts, plainPart, type PassPart } from '../engine/graph/pass-parts';
import type { VolumeSystem } from '../engine/graph/volume-system';
import type { ScanOptions } from '../engine/operations/scan/scan';
import { chooseTypes } from '../engine/operations/scan/types';
import { parseSignatures } from '../engine/operations/scan/user/parse';
import { addVolumeFlags, namedVolume, type VolumeFlags } from './image';
import { deviceOf, graphOf } from './layers';
import { memberOrigins } from './origin';
import { flush } from './output';
import { parseSize } from './parse';
import { report } from './problems';
import { showProgress } from './progress';

/* What the commands that make one pass over the disk have in common. */

export interface PassFlags extends VolumeFlags {
  device?: string;
  start?: number;
  end?: number;
}

export interface ScanFlags extends PassFlags {
  type?: string[];
  signatures?: string[];
  everyByte?: boolean;
  quick?: boolean;
}

export function addPassFlags(command: Command): Command {
  command
    .option('--device <id>', 'only this device, as "info" lists it; 0 is the disk’s own bytes')
    .option('--start <bytes>', 'only what starts at or after this byte of the disk or device', parseSize)
    .option('--end <bytes>', 'only what starts before this byte of the disk or device', parseSize);
  return addVolumeFlags(command);
}

export function addScanFlags(command: Command): Command {
  const addTypes = (list: string, earlier: string[] = []): string[] => [...earlier, ...list.split(',')];
  const addFile = (file: string, earlier: string[] = []): string[] => [...earlier, file];
  command
    .option('-t, --type <types>', 'only these types or extensions, such as jpg,docx', addTypes)
    .option('--signatures <file>', 'also look for the types that this JSON file describes', addFile)
    .option('--every-byte', 'try every byte as a start, not only the first of each sector')
    .option('--quick', 'do not decode pictures in full or search for fragments; such results are "unverified"');
  return addPassFlags(command);
}

/** The volume system of the device that the flags' offsets refer to. */
export function systemOf(disk: DiskImage, flags: PassFlags): VolumeSystem {
  const named = namedVolume(disk, flags);
  const device = flags.device === undefined ? named?.device : deviceOf(flags.device);
  if (named && named.device !== device) throw new StrataError(`volume ${named.index} is not on device ${flags.device}`);
  return device === undefined ? disk : graphOf(disk, flags).system(device);
}

function rangeOf(disk: DiskImage, flags: PassFlags): ByteRange {
  const { start = 0, end = Infinity } = flags;
  const { size } = systemOf(disk, flags);
  if (start >= end) throw new StrataError(`--end (${end}) must be greater than --start (${start})`);
  if (start > 0 && start >= size) {
    throw new StrataError(`--start ${start} is past the end of the image (${size} bytes)`);
  }
  const range = { offset: start, length: Math.min(end, size) - start };
  const volumeInfo = namedVolume(disk, flags);
  if (!volumeInfo) return range;
  const part = intersect(range, { offset: volumeInfo.offset, length: volumeInfo.size });
  if (part) return part;
  throw new StrataError(`volume ${volumeInfo.index} lies outside that range; offsets count from the start of the disk`);
}

/**
 * What a pass reads: the chosen part of the image, with the layers on it. A device or a range of bytes is read as it
 * is. A set that cannot be opened gets a note, since whatever it holds may be missed.
 */
export function partsOf(disk: DiskImage, flags: PassFlags): PassPart[] {
  const system = systemOf(disk, flags);
  const range = rangeOf(disk, flags);
  if ((flags.device ?? flags.start ?? flags.end) !== undefined) return [plainPart(system, range)];
  const graph = graphOf(disk, flags);
  const parts = passParts(graph, namedVolume(disk, flags) && { ...range, ...onDevice(system.device) });
  const isRead = (member: Location): boolean =>
    parts.some((part) => part.system.device === member.device && overlaps(part.range, member));
  for (const set of graph.sets) {
    const obstacle = set.members.some(isRead) && obstacleOf(set);
    if (obstacle) report(note(`what it holds may be missed, since it ${obstacle}`, setTitle(set)));
  }
  return parts;
}

/**
 * Like `partsOf`, for a scan or search. Programs read their offsets as disk offsets, so the disk is read directly as
 * long as every byte of the layers lies unencrypted on it.
 */
export function listedPartsOf(disk: DiskImage, flags: PassFlags): PassPart[] {
  const parts = partsOf(disk, flags);
  const graph = graphOf(disk, flags);
  const isPlain = Object.keys(graph.keys).length === 0 && memberOrigins(flags).length === 0;
  if (parts.length === 1 || !isPlain || parts[0]!.system !== disk) return parts;
  report(note('its bytes are read as they lie; to read a volume inside its layers in order, give --volume', 'disk'));
  return [plainPart(disk, parts[0]!.range)];
}

export function passProgress(verb: string, detail?: () => string): Progress {
  const show = showProgress(verb);
  return (done, total) => {
    // On a large disk the next result may be minutes away, and a pipe should not wait for it.
    flush();
    show(done, total, detail?.());
  };
}

function userSignatures(file: string): Signature[] {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat) throw new StrataError(`there is no signature file ${file}`, 'ENOENT');
  // The size is checked first, so that an image named here by mistake is not read into memory.
  if (!(stat.isFile() || stat.isFIFO()) || stat.size > MAX_FILE) {
    throw new StrataError(`${file} is not a signature file; --signatures takes JSON of under 1 MiB`);
  }
  const signatures = parseSignatures(fs.readFileSync(file), file);
  if (signatures.length === 0) throw new StrataError(`${file} holds no signatures`);
  return signatures;
}

/** `--type` chooses from `builtIn` and the user's signatures. */
export function scanOptions(disk: DiskImage, flags: ScanFlags, builtIn: readonly Signature[]): ScanOptions {
  const signatures = [...builtIn, ...(flags.signatures ?? []).flatMap(userSignatures)];
  return {
    range: rangeOf(disk, flags),
    report: systemOf(disk, flags).report,
    ...(flags.type ? chooseTypes(signatures, flags.type) : { signatures }),
    everyByte: flags.everyByte,
    quick: flags.quick,
    origin: (namedVolume(disk, flags) ?? systemOf(disk, flags).volumes[0])?.offset,
  };
}
