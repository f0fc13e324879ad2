import { readFileSync, writeFileSync } from 'node:fs';
import { makeJpeg, makePdf, makePng } from '../engine/operations/scan/support';
import { native } from '../support/native';

export const VOLUME = 1 << 20;

/** A partitioned FAT card with a live photo and two deleted files. Before the partition lie a PDF and, off any sector start, a PNG. */
export function makeCard(fresh) {
  const files = {
    live: makeJpeg(),
    photo: makeJpeg(['-progressive']),
    png: makePng(),
    pdf: makePdf(),
    odd: makePng(1),
  };
  const image = fresh('card.img');
  const blank = Buffer.alloc(4 << 20);
  blank.set(files.pdf, 8192);
  blank.set(files.odd, 20_001);
  writeFileSync(image, blank);
  native('sfdisk', ['-q', image], { input: 'start=2048, type=1' });
  native('mkfs.fat', ['--offset', 2048, image, 3072]);
  const drive = ['-i', `${image}@@${VOLUME}`];
  for (const name of ['live', 'photo', 'png']) native('mcopy', [...drive, '-', `::${name}`], { input: files[name] });
  native('mdel', [...drive, '::photo', '::png']);
  const bytes = readFileSync(image);
  return { image, bytes, files, at: (name) => bytes.indexOf(files[name]) };
}
