import { posix } from 'node:path';
import { BOOT_SIGNATURE, BootRecord } from '../partition/records';
import type { SampleFile } from './content';

/* Lays files out as an MBR disk with one FAT16 partition. Names must fit 8.3, and a folder one cluster. */

const SECTOR = 512;
const START = 2048;
const SECTORS = 10240;
const CLUSTER = 2 * SECTOR;
const FAT_SECTORS = 20;
const ROOT_ENTRIES = 512;
const ENTRY = 32;
const FATS = [SECTOR, (1 + FAT_SECTORS) * SECTOR];
const ROOT = (1 + 2 * FAT_SECTORS) * SECTOR;
const DATA = ROOT + ROOT_ENTRIES * ENTRY;
const SERIAL = 0x57a7a001;
const ATTRIBUTE = { label: 0x08, folder: 0x10, file: 0x20 };

interface Folder {
  cluster: number;
  /** Where its next entry goes. */
  next: number;
}

function writeBootSector(volume: Buffer, label: string): void {
  volume.write('\xeb\x3c\x90STRATA  ', 'latin1');
  const words = { 11: SECTOR, 14: 1, 17: ROOT_ENTRIES, 19: SECTORS, 22: FAT_SECTORS, 24: 63, 26: 255, 28: START };
  for (const [at, value] of Object.entries(words)) volume.writeUInt16LE(value, Number(at));
  const bytes = { 13: CLUSTER / SECTOR, 16: FATS.length, 21: 0xf8, 36: 0x80, 38: 0x29 };
  for (const [at, value] of Object.entries(bytes)) volume.writeUInt8(value, Number(at));
  volume.writeUInt32LE(SERIAL, 39);
  volume.write(`${label.padEnd(11)}FAT16   `, 43, 'latin1');
  volume.writeUInt16LE(BOOT_SIGNATURE, 510);
  for (const fat of FATS) volume.writeUInt32LE(0xfffffff8, fat);
}

function entry(name: string, attribute: number, mtime: number, cluster = 0, size = 0): Buffer {
  const { name: base, ext } = name.startsWith('.') ? { name, ext: '' } : posix.parse(name);
  const bytes = Buffer.alloc(ENTRY);
  bytes.write((base.padEnd(8) + ext.slice(1).padEnd(3)).toUpperCase(), 'latin1');
  bytes[11] = attribute;
  bytes[12] = (/[a-z]/.test(base) ? 0x08 : 0) | (/[a-z]/.test(ext) ? 0x10 : 0);
  const at = new Date(mtime * 1000);
  const time = (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1);
  const date = ((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate();
  [time, date, date, 0, time, date, cluster].forEach((word, index) => bytes.writeUInt16LE(word, 14 + index * 2));
  bytes.writeUInt32LE(size, 28);
  return bytes;
}

function writeFiles(volume: Buffer, files: readonly SampleFile[], label: string): void {
  const folders = new Map<string, Folder>([['/', { cluster: 0, next: ROOT }]]);
  const offsetOf = (cluster: number): number => DATA + (cluster - 2) * CLUSTER;
  const append = (folder: Folder, bytes: Buffer): void => void (folder.next += bytes.copy(volume, folder.next));
  let unused = 2;
  const allocate = (size: number, chained: boolean): number => {
    const first = unused;
    unused += Math.ceil(size / CLUSTER);
    for (let cluster = first; chained && cluster < unused; cluster++) {
      for (const fat of FATS) volume.writeUInt16LE(cluster + 1 < unused ? cluster + 1 : 0xffff, fat + cluster * 2);
    }
    return first;
  };
  const folderAt = (path: string, mtime: number): Folder => {
    const known = folders.get(path);
    if (known) return known;
    const parent = folderAt(posix.dirname(path), mtime);
    const cluster = allocate(CLUSTER, true);
    const folder = { cluster, next: offsetOf(cluster) };
    append(parent, entry(posix.basename(path), ATTRIBUTE.folder, mtime, cluster));
    append(folder, entry('.', ATTRIBUTE.folder, mtime, cluster));
    append(folder, entry('..', ATTRIBUTE.folder, mtime, parent.cluster));
    folders.set(path, folder);
    return folder;
  };
  append(folderAt('/', 0), entry(label, ATTRIBUTE.label, files[0]!.mtime));
  for (const { path, bytes, mtime, deleted } of files) {
    const folder = folderAt(posix.dirname(path), mtime);
    const cluster = allocate(bytes.length, !deleted);
    volume.set(bytes, offsetOf(cluster));
    const record = entry(posix.basename(path), ATTRIBUTE.file, mtime, cluster, bytes.length);
    append(folder, deleted ? record.fill(0xe5, 0, 1) : record);
  }
}

export function layOut(files: readonly SampleFile[], label: string): Buffer {
  const disk = Buffer.alloc((START + SECTORS) * SECTOR);
  const chs = (lba: number): Buffer => Buffer.of(Math.floor(lba / 63), (lba % 63) + 1, 0);
  const partition = {
    BootIndicator: 0,
    OSType: 0x0e,
    StartingLBA: START,
    SizeInLBA: SECTORS,
    StartingCHS: chs(START),
    EndingCHS: chs(START + SECTORS - 1),
  };
  BootRecord.write(disk, 0, {
    UniqueMBRDiskSignature: SERIAL,
    PartitionRecord: [partition],
    Signature: BOOT_SIGNATURE,
  });
  const volume = disk.subarray(START * SECTOR);
  writeBootSector(volume, label);
  writeFiles(volume, files, label);
  return disk;
}
