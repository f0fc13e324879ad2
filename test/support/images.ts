import fs from 'node:fs';
import path from 'node:path';
import { native } from './native';

export const MiB = 1024 * 1024;

/** Makes a host folder from `{ 'a/b.txt': content, 'link': { link: 'a' }, 'empty/': null }`. */
export function hostTree(folder, entries) {
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(entries)) {
    const target = path.join(folder, name);
    fs.mkdirSync(name.endsWith('/') ? target : path.dirname(target), { recursive: true });
    if (content?.link !== undefined && typeof content.link === 'string') fs.symlinkSync(content.link, target);
    else if (content !== null) fs.writeFileSync(target, content);
  }
  return folder;
}

/** An empty sparse file. */
export function blank(file, size) {
  fs.writeFileSync(file, '');
  fs.truncateSync(file, size);
  return file;
}

/** An ext4 image of a host folder, with no partition table. */
export function ext4Of(file, folder, size = 8 * MiB) {
  native('mke2fs', ['-q', '-t', 'ext4', '-b', 4096, '-L', 'test', '-d', folder, blank(file, size)]);
  return file;
}

export function overwrite(file, offset, bytes) {
  const fd = fs.openSync(file, 'r+');
  fs.writeSync(fd, bytes, 0, bytes.length, offset);
  fs.closeSync(fd);
}
