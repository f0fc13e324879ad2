/* A file system inside LVM inside LUKS2, as Linux installers write it. */

import fs from 'node:fs';
import * as lvm from '../../../main/engine/layers/lvm/records';
import { MiB } from '../../support/images';
import { luksVolume } from '../../support/luks';
import { native } from '../../support/native';

const SECTOR = 512;
const EXTENT = 4 * MiB;
const AREA = { offset: 4096, size: MiB - 4096 };
const idOf = (letter) => [6, 4, 4, 4, 4, 4, 6].map((length) => letter.repeat(length)).join('-');

const metadataOf = (size) => `bench {
id = "${idOf('g')}"
seqno = 1
format = "lvm2"
status = ["RESIZEABLE", "READ", "WRITE"]
extent_size = ${EXTENT / SECTOR}
physical_volumes { pv0 {
  id = "${idOf('p')}"
  status = ["ALLOCATABLE"]
  dev_size = ${(MiB + size) / SECTOR}
  pe_start = ${MiB / SECTOR}
  pe_count = ${size / EXTENT}
} }
logical_volumes { root {
  id = "${idOf('l')}"
  status = ["READ", "WRITE", "VISIBLE"]
  segment_count = 1
  segment1 {
    start_extent = 0
    extent_count = ${size / EXTENT}
    type = "striped"
    stripe_count = 1
    stripes = ["pv0", 0]
  }
} }
}
contents = "Text Format Volume Group"
version = 1
\0`;

/** The first MiB of a physical volume with one linear volume of `size` bytes. LVM's own tools need a block device. */
function physicalVolumeStart(size) {
  const start = Buffer.alloc(MiB);
  const [label, area] = [SECTOR, AREA.offset].map((offset) => start.subarray(offset, offset + SECTOR));
  const lists = lvm.LabelHeader.size + lvm.PvHeader.size;
  lvm.LabelHeader.write(label, 0, { id: 'LABELONE', sector_xl: 1, offset_xl: 32, type: lvm.LABEL_TYPE });
  lvm.PvHeader.write(label, lvm.LabelHeader.size, { pv_uuid: 'p'.repeat(32), device_size_xl: MiB + size });
  lvm.DiskLocn.write(label, lists, { offset: MiB });
  lvm.DiskLocn.write(label, lists + 2 * lvm.DiskLocn.size, AREA);
  lvm.LabelHeader.write(label, 0, { crc_xl: lvm.labelCrc(label) });
  const text = Buffer.from(metadataOf(size));
  text.copy(start, AREA.offset + SECTOR);
  const committed = { offset: SECTOR, size: text.length, checksum: lvm.lvmCrc(text) };
  lvm.MdaHeader.write(area, 0, { magic: lvm.MDA_MAGIC, version: 1, start: AREA.offset, size: AREA.size, committed });
  lvm.MdaHeader.write(area, 0, { checksum_xl: lvm.mdaHeaderCrc(area) });
  return start;
}

/** Its key slot takes 1,000 iterations of PBKDF2, so that key derivation adds next to nothing. */
export function makeEncrypted(file, volume) {
  const physical = `${file}.pv`;
  fs.writeFileSync(physical, physicalVolumeStart(fs.statSync(volume).size));
  native('dd', [`if=${volume}`, `of=${physical}`, 'bs=1M', 'seek=1', 'conv=sparse']);
  luksVolume(file, physical);
  fs.rmSync(physical);
}
