import fs from 'node:fs';
import { picture } from '../e2e/fixture';
import { native } from '../support/native';

export const PHOTOS = { 'Beach day.png': picture(201), 'Hills at noon.png': picture(202), 'Sunset.png': picture(203) };

/** A FAT16 card whose photos in `/DCIM` were lost to a quick format. */
export function formattedCard(file) {
  native('mkfs.fat', ['-C', '-F', 16, '-s', 2, '-n', 'OLD', file, 8192]);
  native('mmd', ['-i', file, '::DCIM', '::DCIM/100PHOTO']);
  for (const [name, input] of Object.entries(PHOTOS))
    native('mcopy', ['-i', file, '-', `::DCIM/100PHOTO/${name}`], { input });
  native('mkfs.fat', ['-F', 16, '-s', 2, '-n', 'NEW', file]);
  return file;
}

export function writeAt(file, offset, bytes) {
  const handle = fs.openSync(file, 'r+');
  fs.writeSync(handle, bytes, 0, bytes.length, offset);
  fs.closeSync(handle);
}
