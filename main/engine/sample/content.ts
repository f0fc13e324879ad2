import { png } from './content-paint';
import { aurora, canyon, contours, dunes, moonrise, planet, ridges } from './content-pictures';
import { CHUNKS_PY, DELETING_NOTES, FIELD_NOTES, HEXDUMP_C, LAYERS_CSV, README } from './content-text';
import { tune } from './content-tune';

export interface SampleFile {
  /** Absolute. Its folders are implied. */
  path: string;
  bytes: Buffer;
  /** Seconds since 1970. */
  mtime: number;
  /** To be written and then deleted, for the scan to find. */
  deleted: boolean;
}

export const SAMPLE_LABEL = 'SAMPLE';

const FIRST_TIME = Date.UTC(2025, 4, 17, 7, 42, 10) / 1000;
const TIME_STEP = 19_634;

/** What the sample holds, in the order that it is written. It is the same every time, and knows no format. */
export function sampleFiles(): SampleFile[] {
  const files: [path: string, content: Buffer | string, fate?: 'deleted'][] = [
    ['/README.txt', README],
    ['/pictures/canyon.png', png(canyon())],
    ['/pictures/dunes.png', png(dunes()), 'deleted'],
    ['/pictures/ridges.png', png(ridges())],
    ['/notes/field.md', FIELD_NOTES],
    ['/data/layers.csv', LAYERS_CSV],
    ['/pictures/moonrise.png', png(moonrise()), 'deleted'],
    ['/pictures/aurora.png', png(aurora())],
    ['/music/chimes.wav', tune()],
    ['/pictures/planet.png', png(planet()), 'deleted'],
    ['/pictures/contours.png', png(contours())],
    ['/notes/deleting.txt', DELETING_NOTES],
    ['/code/chunks.py', CHUNKS_PY],
    ['/code/hexdump.c', HEXDUMP_C],
  ];
  return files.map(([path, content, fate], index) => ({
    path,
    bytes: typeof content === 'string' ? Buffer.from(content) : content,
    mtime: FIRST_TIME + index * TIME_STEP,
    deleted: fate === 'deleted',
  }));
}
