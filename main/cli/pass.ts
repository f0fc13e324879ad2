import type { Command } from 'commander';
import type { ByteRange } from '../../shared/model';
import type { Disk } from '../engine/disk/disk';
import { StrataError } from '../engine/errors';
import { intersect } from '../engine/ranges';
import type { ScanOptions } from '../engine/scan/scan';
import type { Signature } from '../engine/scan/signature';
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
  everyByte?: boolean;
}

const ALIASES = new Map([['jpg', 'jpeg']]);

export function addPassFlags(command: Command): Command {
  command
    .option('--start <bytes>', 'only what starts at or after this byte of the disk', parseSize)
    .option('--end <bytes>', 'only what starts before this byte of the disk', parseSize);
  return addVolumeFlags(command);
}

export function addScanFlags(command: Command): Command {
  const addTypes = (list: string, earlier: string[] = []): string[] => [...earlier, ...list.split(',')];
  command
    .option('-t, --type <types>', 'only these types, such as jpeg,png', addTypes)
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

function chosen(signatures: readonly Signature[], types?: readonly string[]): readonly Signature[] {
  if (!types) return signatures;
  const known = [...new Set(signatures.map(({ type }) => type))].sort();
  const wanted = types.map((type) => type.trim().toLowerCase()).map((type) => ALIASES.get(type) ?? type);
  const unknown = wanted.find((type) => !known.includes(type));
  if (unknown !== undefined) throw new StrataError(`there is no type "${unknown}"; the types are ${known.join(', ')}`);
  return signatures.filter(({ type }) => wanted.includes(type));
}

/** `signatures` are those that `--type` chooses from. */
export function scanOptions(disk: Disk, flags: ScanFlags, verb: string, signatures: readonly Signature[]): ScanOptions {
  return {
    ...passOptions(disk, flags, verb),
    signatures: chosen(signatures, flags.type),
    everyByte: flags.everyByte,
    origin: (namedSlot(disk, flags) ?? disk.volumes[0])?.offset,
  };
}
