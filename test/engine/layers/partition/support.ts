import { closeSync, openSync, readFileSync, truncateSync, writeFileSync, writeSync } from 'node:fs';
import { native } from '../../../support/native';

export const MIB = 1024 * 1024;

export function blank(path, size) {
  writeFileSync(path, '');
  truncateSync(path, size);
  return path;
}

export function patch(path, offset, bytes) {
  const fd = openSync(path, 'r+');
  writeSync(fd, bytes, 0, bytes.length, offset);
  closeSync(fd);
}

export function sfdisk(path, lines, label = 'dos') {
  native('sfdisk', ['--quiet', '--wipe', 'never', path], { input: [`label: ${label}`, ...lines, ''].join('\n') });
  return path;
}

/** Types `keys` into fdisk, which unlike sfdisk takes a sector size in every version. */
export function fdisk(path, sectorSize, keys) {
  native('fdisk', ['-b', sectorSize, path], { input: [...keys, 'w', ''].join('\n') });
  return path;
}

/** Number, offset and size of each partition that can hold data, as sfdisk reads them. */
export function listedBySfdisk(path) {
  const { partitions } = JSON.parse(native('sfdisk', ['--json', path])).partitiontable;
  return partitions
    .filter(({ type }) => type !== '5')
    .map(({ node, start, size }) => [Number(/\d+$/.exec(node)[0]), start * 512, size * 512]);
}

export const placesOf = (table) => table.partitions.map(({ number, offset, size }) => [number, offset, size]);

/** The bytes of a new volume. */
export function fatVolume(path, size, label, flags = []) {
  native('mkfs.fat', ['-n', label, ...flags, blank(path, size)]);
  return readFileSync(path);
}

export function extVolume(path, size, label, flags = []) {
  native('mke2fs', ['-q', '-F', '-t', 'ext4', '-L', label, ...flags, blank(path, size)]);
  return readFileSync(path);
}
