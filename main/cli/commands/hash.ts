import type { Command } from 'commander';
import { checkStored, describeCheck, hashSource } from '../../engine/hash';
import { addVolumeFlags, imageCommand, namedSlot, openDisk, type VolumeFlags } from '../image';
import { printJson, printTable } from '../output';
import { showProgress } from '../progress';

interface Flags extends VolumeFlags {
  json?: boolean;
}

function hashImage(image: string, flags: Flags): void {
  const disk = openDisk(image, flags);
  const slot = namedSlot(disk, flags);
  const source = slot ? disk.sourceOf(slot) : disk.source;
  const digests = hashSource(source, showProgress('Hashing'));
  const { md5, sha1, sha256 } = digests;
  const checks = source.size === disk.size ? checkStored(digests, disk.storedHashes, disk.report) : [];
  const stored = checks.map(({ algorithm, stored: value, matches }) => ({ algorithm, value, matches }));
  if (flags.json) return printJson({ size: source.size, md5, sha1, sha256, ...(stored.length > 0 && { stored }) });
  printTable([
    ['MD5', md5],
    ['SHA-1', sha1],
    ['SHA-256', sha256],
    ...checks.map((check) => [check.label, describeCheck(check)]),
  ]);
}

export function register(program: Command): void {
  const command = imageCommand(program, 'hash', 'print the MD5, SHA-1 and SHA-256 of the disk, or of one volume');
  addVolumeFlags(command.option('--json', 'print one JSON object')).action(hashImage);
}
