import { png, scatter, type Painter } from './content-paint';
import { aurora, canyon, contours, dunes, moonrise, planet, ridges } from './content-pictures';
import { CHUNKS_PY, DELETING_NOTES, FIELD_NOTES, HEXDUMP_C, LAYERS_CSV, README } from './content-text';
import { trace } from './content-traces';
import { tune } from './content-tune';

/*
 * The edits that make the sample image: nine days of use of a memory card. They are the same every time, and do not
 * depend on a format.
 */

/** Paths are absolute, and their folders are implied. */
export type Step =
  | { kind: 'write'; path: string; content(): Buffer }
  | { kind: 'rename'; from: string; path: string }
  | { kind: 'remove'; path: string }
  | { kind: 'snapshot'; name: string };

/** The edits that are made at one time, given in milliseconds since 1970, and then synced. */
export interface EditBatch {
  time: number;
  steps: Step[];
}

export const FIRST_TIME = Date.UTC(2025, 4, 17, 7, 42, 10);

const text = (path: string, content: string): Step => ({ kind: 'write', path, content: () => Buffer.from(content) });
const rename = (from: string, path: string): Step => ({ kind: 'rename', from, path });
const remove = (path: string): Step => ({ kind: 'remove', path });
const snapshot = (name: string): Step => ({ kind: 'snapshot', name });

function picture(name: string, paint: () => Painter): Step {
  return { kind: 'write', path: `/pictures/${name}.png`, content: () => png(paint()) };
}

const TRACES_A_NIGHT = 20;
const tracePath = (night: number, index: number): string =>
  `/data/seismic/night-${night}/trace-${String(index + 1).padStart(2, '0')}.raw`;

function record(night: number): Step[] {
  return Array.from({ length: TRACES_A_NIGHT }, (_, index) => ({
    kind: 'write',
    path: tracePath(night, index),
    content: () => trace(night * 100 + index),
  }));
}

/** Deleting a different share of each night's traces is what leaves the segments unevenly full. */
function thin(night: number, share: number): Step[] {
  const indexes = Array.from({ length: TRACES_A_NIGHT }, (_, index) => index);
  return indexes.filter((index) => scatter(night, index) < share).map((index) => remove(tracePath(night, index)));
}

function at(day: number, clock: string, ...steps: Step[]): EditBatch {
  const [hours, minutes] = clock.split(':').map(Number);
  return { time: Date.UTC(2025, 4, 16 + day, hours, minutes, Math.floor(scatter(day, minutes!) * 60)), steps };
}

const layers = (count: number): string => `${LAYERS_CSV.split('\n', count + 1).join('\n')}\n`;

export function sampleStory(): EditBatch[] {
  return [
    at(1, '07:44', text('/README.txt', README), text('/code/chunks.py', CHUNKS_PY), text('/code/dump.c', HEXDUMP_C)),
    at(1, '08:05', text('/notes/field.md', FIELD_NOTES[0]), text('/data/layers.csv', layers(0))),
    at(1, '08:06', snapshot('setting-out')),
    at(1, '12:31', picture('IMG_0001', canyon), picture('dunes', dunes)),
    at(1, '19:12', picture('moonrise', moonrise), picture('planet', planet)),
    at(1, '20:40', text('/notes/field.md', FIELD_NOTES[1]), text('/data/layers.csv', layers(3))),
    at(2, '06:15', ...record(1)),
    at(2, '13:27', picture('IMG_0002', ridges)),
    at(2, '21:02', text('/data/layers.csv', layers(6).replace(',210,', ',120,'))),
    at(3, '06:20', ...record(2)),
    at(3, '09:48', ...['dunes', 'moonrise', 'planet'].map((name) => remove(`/pictures/${name}.png`)), ...thin(1, 0.3)),
    at(3, '18:55', text('/notes/field.md', FIELD_NOTES[2]), text('/data/layers.csv', layers(8))),
    at(3, '18:57', snapshot('at-the-river')),
    at(4, '06:10', ...record(3)),
    at(4, '23:36', picture('aurora', aurora), { kind: 'write', path: '/music/chimes.wav', content: tune }),
    at(5, '06:25', ...record(4)),
    at(
      5,
      '17:03',
      rename('/pictures/IMG_0001.png', '/pictures/canyon.png'),
      rename('/pictures/IMG_0002.png', '/pictures/ridges.png'),
    ),
    at(6, '06:05', ...record(5)),
    at(6, '20:18', text('/data/layers.csv', LAYERS_CSV), text('/deleting.txt', DELETING_NOTES)),
    at(7, '06:30', ...record(6)),
    at(7, '10:44', ...thin(2, 0.45), ...thin(3, 0.85), ...thin(4, 0.15), ...thin(5, 0.6)),
    at(7, '10:50', snapshot('traces-sorted')),
    at(8, '06:12', ...record(7)),
    at(8, '15:21', picture('contours', contours), rename('/code/dump.c', '/code/hexdump.c')),
    at(9, '11:09', ...thin(7, 0.4), rename('/deleting.txt', '/notes/deleting.txt')),
    at(9, '16:37', text('/notes/field.md', FIELD_NOTES[3])),
  ];
}
