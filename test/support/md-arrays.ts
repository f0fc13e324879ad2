/* The arrays in test/fixtures/md, which Linux wrote, and ways to alter them or to make one around any bytes. */

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { bufferSource } from '../../main/engine/core/source';
import { MD_MAGIC } from '../../main/engine/layers/md/magic';
import { Superblock090, Superblock1, superblockChecksum } from '../../main/engine/layers/md/records';
import { readSuperblock } from '../../main/engine/layers/md/superblock';

/** Unpacks the arrays into a new folder. Gives each by its name, with the size and digest that Linux read. */
export function unpackArrays(folder, root = path.resolve(__dirname, '../..')) {
  fs.mkdirSync(folder);
  execFileSync('tar', ['-xJf', path.join(root, 'test/fixtures/md/arrays.tar.xz'), '-C', folder]);
  const lines = fs.readFileSync(path.join(folder, 'arrays.txt'), 'utf8').trim().split('\n');
  return Object.fromEntries(
    lines.map((line) => {
      const [name, count, size, digest] = line.split(' ');
      const paths = Array.from({ length: Number(count) }, (_, index) => path.join(folder, `${name}.${index}`));
      return [name, { paths, size: Number(size), digest, read: () => paths.map((each) => fs.readFileSync(each)) }];
    }),
  );
}

/** Changes fields of a member's little-endian superblock in place, and keeps its checksum right. */
export function editSuperblock(member, values) {
  const { offset, length, version } = readSuperblock(bufferSource(member));
  const type = version === '0.90' ? Superblock090 : Superblock1;
  const bytes = member.subarray(offset, offset + length);
  type.write(bytes, 0, values);
  type.write(bytes, 0, { sb_csum: superblockChecksum(bytes, type.fields.sb_csum.offset) });
  return member;
}

/** The two members of a RAID 0 array with 4 KiB chunks and metadata 1.2 that holds `data`. */
export function stripeAround(data, name = 'outer') {
  const [chunk, dataOffset] = [4096, 8192];
  const rows = Math.ceil(data.length / chunk / 2);
  return [0, 1].map((role) => {
    const member = Buffer.alloc(dataOffset + rows * chunk);
    for (let row = 0; row < rows; row++) {
      const start = (row * 2 + role) * chunk;
      member.set(data.subarray(start, start + chunk), dataOffset + row * chunk);
    }
    Superblock1.write(member, 4096, {
      magic: MD_MAGIC,
      major_version: 1,
      set_uuid: Buffer.from(name.padEnd(16)).toString('hex', 0, 16),
      set_name: name,
      chunksize: chunk / 512,
      raid_disks: 2,
      data_offset: dataOffset / 512,
      data_size: (rows * chunk) / 512,
      super_offset: 8,
      dev_number: role,
      max_dev: 2,
    });
    member.fill(0xff, 4096 + Superblock1.fields.resync_offset.offset, 4096 + Superblock1.fields.sb_csum.offset);
    member.writeUInt16LE(1, 4096 + Superblock1.size + 2);
    return editSuperblock(member, {});
  });
}
