import { noise } from '../../support/random';
import { Image, paged } from '../image';
import { journalOn } from '../uses/journal';
import { fixture } from './volumes';

function idle() {
  const [log, image] = [Buffer.alloc(0), noise(16384)].map((bytes) => new Image(paged(bytes)));
  const journal = journalOn(log, image);
  for (const block of [1, 9, 2]) journal.write(block, Buffer.alloc(1024, block - 1));
  return { log: log.read(0, log.size), image: image.read(0, image.size) };
}

function crashed() {
  const image = fixture('journal/v1.img.gz');
  return {
    log: fixture('journal/v1.img.strata-journal.gz'),
    image: Buffer.concat([image], Math.ceil(image.length / 512) * 512),
  };
}

export const JOURNALS = { 'journal/idle': idle, 'journal/crashed': crashed };
