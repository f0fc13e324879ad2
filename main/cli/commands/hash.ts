import type { Command } from 'commander';
import { StrataError } from '../../engine/core/errors';
import {
  checkStored,
  describeHash,
  hashFailure,
  hashPastDamage,
  reportBadSectors,
  sectorsOf,
  type BadSectors,
  type HashResult,
  type StoredCheck,
} from '../../engine/operations/hash';
import { addVolumeFlags, imageCommand, namedVolume, openDisk, type VolumeFlags } from '../image';
import { graphOf } from '../layers';
import { printJson, printTable } from '../output';
import { showProgress } from '../progress';

interface Flags extends VolumeFlags {
  json?: boolean;
}

function sectorsJson({ bytes, ranges, truncated }: BadSectors): object {
  return { bytes, ranges: ranges.map((range) => ({ ...range, ...sectorsOf(range) })), truncated };
}

/** If zeros replaced missing data, the digests stay out of `md5`, `sha1` and `sha256`, which programs would trust. */
function hashJson(size: number, { digests, unreadable, notAcquired }: HashResult, checks: StoredCheck[]): object {
  const stored = checks.map(({ algorithm, stored: value, matches }) => ({ algorithm, value, matches }));
  return {
    size,
    ...(unreadable.bytes > 0 ? { unreadable: sectorsJson(unreadable), zeroFilled: digests } : digests),
    ...(notAcquired.bytes > 0 && { notAcquired: sectorsJson(notAcquired) }),
    ...(stored.length > 0 && { stored }),
  };
}

function hashImage(image: string, flags: Flags): void {
  const disk = openDisk(image, flags);
  const volumeInfo = namedVolume(disk, flags);
  const system = volumeInfo?.device === undefined ? disk : graphOf(disk, flags).system(volumeInfo.device);
  const source = volumeInfo ? system.sourceOf(volumeInfo) : disk.source;
  const result = hashPastDamage(source, showProgress('Hashing'));
  reportBadSectors(result, system.report, volumeInfo?.offset ?? 0);
  const checks =
    system === disk && source.size === disk.size ? checkStored(result, disk.storedHashes, disk.report) : [];
  if (flags.json) printJson(hashJson(source.size, result, checks));
  else printTable(describeHash(result, checks).map(({ label, value }) => [label, value]));
  const failure = hashFailure(result);
  if (failure) throw new StrataError(failure, 'EIO');
}

export function register(program: Command): void {
  const command = imageCommand(program, 'hash', 'print the MD5, SHA-1 and SHA-256 of the disk, or of one volume');
  addVolumeFlags(command.option('--json', 'print one JSON object')).action(hashImage);
}
