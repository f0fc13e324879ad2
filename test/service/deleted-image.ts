import fs from 'node:fs';
import path from 'node:path';
import { native } from '../support/native';
import { NOISE, PICTURE, writeTree } from './support';

/**
 * A FAT volume with a deleted folder, two deleted versions beside the live "My Notes.txt", and a deleted file whose
 * first cluster of 2 KiB now belongs to another.
 */
export function makeDeleted(file) {
  const tree = `${file}.tree`;
  const notes = { 'My Note1.txt': 'first\n', 'My Note2.txt': 'second\n', 'My Notes.txt': 'third\n' };
  const files = { 'Long Noise.bin': NOISE.subarray(0, 10_000), ...notes, 'Old Photos/A Picture.png': PICTURE };
  writeTree(tree, { ...files, 'Newer.txt': 'newer' });
  const tool = (name, ...args) => native(name, ['-i', file, ...args]);
  native('mkfs.fat', ['-C', '-s', 4, '-n', 'CARD', file, 4096]);
  tool('mmd', '::Kept');
  for (const name of Object.keys(files)) tool('mcopy', '-s', path.join(tree, name.split('/')[0]), '::');
  tool('mdel', '::Long Noise.bin', '::My Note1.txt', '::My Note2.txt');
  tool('mdeltree', '::Old Photos');
  tool('mcopy', path.join(tree, 'Newer.txt'), '::Kept');
  // A new file would take over the entries of a deleted namesake, so the versions get their name afterwards.
  const bytes = fs.readFileSync(file);
  for (const digit of '12') bytes.write('s', bytes.indexOf(Buffer.from(`te${digit}.`, 'utf16le')) + 4, 'utf16le');
  fs.writeFileSync(file, bytes);
  return file;
}
