/* What cameras write. The films come from ffmpeg; the raw photos are laid out as their formats are documented. */

import { native } from '../../../../support/native';
import { noise } from '../../../../support/random';
import { join, makeJpeg, withSegment } from '../support';

/** Counted from the project's root, since the fuzzer bundles this file into another folder. */
const FILMS = 'test/fixtures/films/films.tar.xz';

export const TAKEN = '2020:05:01 12:30:45';
export const film = (name) => native('tar', ['-xJOf', FILMS, name], { encoding: 'buffer' });

const le32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const be32 = (...values) => le32(...values).swap32();
const box = (type, ...parts) => join(be32(8 + join(...parts).length), type, ...parts);

/** A TIFF directory of `[tag, type, count, value]` entries. */
const directory = (entries) =>
  join(
    Buffer.of(entries.length, 0),
    ...entries.map(([tag, type, count, value]) => le32(tag + type * 65536, count, value)),
    le32(0),
  );

/** A TIFF structure whose Exif directory has the time at which the photo was taken. */
const exif = () =>
  join('II*\0', le32(8), directory([[0x8769, 4, 1, 26]]), directory([[0x9003, 2, 20, 44]]), TAKEN, '\0');

export const thumbnail = () => makeJpeg([], { width: 32, height: 24 });
export const photo = () => withSegment(makeJpeg(), 0xe1, join('Exif\0\0', exif(), thumbnail()));

export function raf() {
  const [preview, metadata, sensor] = [photo(), be32(1, 0x01000004, 0x00200030), noise(9000, 5)];
  const header = Buffer.alloc(148);
  header.write('FUJIFILMCCD-RAW 0201FF129502X-T1');
  const [metadataAt, sensorAt] = [148 + preview.length, 148 + preview.length + metadata.length];
  be32(148, preview.length, metadataAt, metadata.length, sensorAt, sensor.length).copy(header, 84);
  return join(header, preview, metadata, sensor);
}

/** Later cameras state no length, and pack 14 pixels into 16 bytes. */
export function rw2({ statesLength = true } = {}) {
  const [preview, sensor] = [photo(), noise(2 * 0x4000, 6)];
  const sensorAt = 256 + preview.length;
  const entries = [
    [0x02, 3, 1, 168],
    [0x03, 3, 1, 100],
    [0x0a, 3, 1, 12],
    [0x2d, 3, 1, 4],
    [0x2e, 7, preview.length, 256],
    [0x111, 4, 1, statesLength ? sensorAt : 0xffffffff],
    [0x117, 4, 1, statesLength ? sensor.length : 0],
    [0x118, 4, 1, sensorAt],
  ];
  const head = join('IIU\0', le32(24), Buffer.alloc(16), directory(entries));
  return join(head, Buffer.alloc(256 - head.length), preview, sensor);
}

export function cr3() {
  const times = box('CMT2', 'II*\0', le32(8), directory([[0x9003, 2, 20, 26]]), TAKEN, '\0');
  const track = box('trak', box('mdia', box('minf', box('stbl', box('co64', be32(0, 1, 0, 2000))))));
  return join(
    box('ftyp', 'crx \0\0\0\x01crx isom'),
    box('moov', box('uuid', noise(16, 1), times), box('mvhd', Buffer.alloc(100)), track),
    box('uuid', noise(16, 2), box('PRVW', Buffer.alloc(16), thumbnail())),
    box('mdat', noise(9000, 7)),
  );
}

/** By extension. */
export const SAMPLES = {
  raf,
  rw2,
  cr3,
  wmv: () => film('film.wmv'),
  wma: () => film('sound.wma'),
  flv: () => film('film.flv'),
};
