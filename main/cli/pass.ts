import fs from 'node:fs';
import type { Command } from 'commander';
import type { ByteRange } from '../../shared/model';
import { MAX_FILE } from '../../shared/signatures/file';
import type { Disk } from '../engine/graph/disk-image';
import { StrataError } from '../engine/core/errors';
import { intersect } from '../engine/core/ranges';
import type { ScanOptions } from '../engine/operations/scan/scan';
import type { Signature } from '../engine/core/signature';
import { chooseTypes } from '../engine/operations/scan/types';
import { parseSignatures } from '../engine/operations/scan/user/parse';
import { addVolumeFlags, namedSlot, type VolumeFlags } from './image';
import { flush } from './output';
import { parseSize } from './parse';
import { report } from './problems';
import { showProgress } from './progress';

/* What the commands that make one pass over the disk have in common. */

export interface PassFlags extends VolumeFlags {
  start?: number;
  end?: number;
}

export interface ScanFlags extends PassFlags {
  type?: string[];
  signatures?: string[];
  everyByte?: boolean;
}

export function addPassFlags(command: Command): Command {
  command
    .option('--start <bytes>', 'only what starts at or after this byte of the disk', parseSize)
    .option('--end <bytes>', 'only what starts before this byte of the disk', parseSize);
  return addVolumeFlags(command);
}

export function addScanFlags(command: Command): Command {
  const addTypes = (list: string, earlier: string[] = []): string[] => [...earlier, ...list.split(',')];
  const addFile = (file: string, earlier: string[] = []): string[] => [...earlier, file];
  command
    .option('-t, --type <types>', 'only these types or extensions, such as jpg,docx', addTypes)
    .option('--signatures <file>', 'also look for the types that this JSON file describes', addFile)
    .option('--every-byte', 'try every byte as a start, not only the first of each sector');
  return addPassFlags(command);
}

function rangeOf(disk: Disk, flags: PassFlags): ByteRange {
  const { start = 0, end = Infinity } = flags;
  if (start >= end) throw new StrataError(`--end (${end}) must be greater than --start (${start})`);
  if (start > 0 && start >= disk.size) {
    throw new StrataError(`--start ${start} is past the end of the image (${disk.size} bytes)`);
  }
  const range = { offset: start, length: Math.min(end, disk.size) - start };
  const slot = namedSlot(disk, flags);
  if (!slot) return range;
  const part = intersect(range, { offset: slot.offset, length: slot.size });
  if (part) return part;
  throw new StrataError(`volume ${slot.index} lies outside that range; offsets count from the start of the disk`);
}

export function passOptions(disk: Disk, flags: PassFlags, verb: string): ScanOptions {
  const show = showProgress(verb);
  const progress = (done: number, total?: number): void => {
    // On a large disk the next result may be minutes away, and a pipe should not wait for it.
    flush();
    show(done, total);
  };
  return { range: rangeOf(disk, flags), progress, report };
}

function userSignatures(file: string): Signature[] {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat) throw new StrataError(`there is no signature file ${file}`, 'ENOENT');
  // An image named here by mistake must not be read whole.
  if (!(stat.isFile() || stat.isFIFO()) || stat.size > MAX_FILE) {
    throw new StrataError(`${file} is not a signature file; --signatures takes JSON of under 1 MiB`);
  }
  const signatures = parseSignatures(fs.readFileSync(file), file);
  if (signatures.length === 0) throw new StrataError(`${file} holds no signatures`);
  return signatures;
}

/** `--type` chooses from `builtIn` and the user's signatures. */
export function scanOptions(disk: Disk, flags: ScanFlags, verb: string, builtIn: readonly Signature[]): ScanOptions {
  const signatures = [...builtIn, ...(flags.signatures ?? []).flatMap(userSignatures)];
  return {
    ...passOptions(disk, flags, verb),
    ...(flags.type ? chooseTypes(signatures, flags.type) : { signatures }),
    everyByte: flags.everyByte,
    origin: (namedSlot(disk, flags) ?? disk.volumes[0])?.offset,
  };
}
