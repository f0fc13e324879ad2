/* The volume groups in test/fixtures/lvm, and ways to change their metadata. */

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { bufferSource } from '../../main/engine/core/source';
import { readPhysicalVolume } from '../../main/engine/layers/lvm/physical-volume';
import { lvmCrc, MdaHeader, mdaHeaderCrc } from '../../main/engine/layers/lvm/records';

export const LVM_GROUPS = { plain: 3, mirrors: 3, snapshots: 1, thin: 1, raid: 5 };

// The fuzzer runs from a bundle, so the folder is found from the project's root.
const FIXTURES = path.resolve('test/fixtures/lvm');
const unpacked = new Map();

/** Fresh copies of the disks of one group. */
export function lvmDisks(group) {
  const count = LVM_GROUPS[group];
  return Array.from({ length: count }, (_, index) => {
    const file = path.join(FIXTURES, `${group}${count > 1 ? `-${index + 1}` : ''}.img.xz`);
    if (!unpacked.has(file)) unpacked.set(file, execFileSync('xz', ['-dc', file], { maxBuffer: 1 << 26 }));
    return Buffer.from(unpacked.get(file));
  });
}

/** The SHA-256 of each volume as Linux read it, by "group/volume". */
export function lvmSums() {
  const lines = fs.readFileSync(path.join(FIXTURES, 'sums.txt'), 'utf8').trim().split('\n');
  return Object.fromEntries(lines.map((line) => line.split(' ')));
}

/** Replaces the current text in each metadata area of the disks, with good checksums. */
export function editMetadata(disks, edit) {
  for (const disk of disks) {
    for (const { offset, textRanges } of readPhysicalVolume(bufferSource(disk)).areas) {
      const old = textRanges.map((range) => disk.toString('latin1', range.offset, range.offset + range.length));
      const text = Buffer.from(edit(old.join('')), 'latin1');
      const header = disk.subarray(offset, offset + 512);
      text.copy(disk, offset + 512);
      MdaHeader.write(header, 0, { committed: { offset: 512, size: text.length, checksum: lvmCrc(text) } });
      MdaHeader.write(header, 0, { checksum_xl: mdaHeaderCrc(header) });
    }
  }
  return disks;
}
