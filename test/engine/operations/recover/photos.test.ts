import fs from 'node:fs';
import path from 'node:path';
import { formatTime } from '../../../../shared/text';
import { bufferSource } from '../../../../main/engine/core/source';
import { captureTime } from '../../../../main/engine/operations/recover/capture-time';
import { strata } from '../../../support/cli';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { cr3, film, photo, raf, rw2, thumbnail } from '../scan/samples/cameras';
import { join, makeJpeg, overwritten, padded } from '../scan/support';

const fresh = scratch();
const timeOf = (type, bytes) => {
  const time = captureTime(type, () => bufferSource(bytes));
  return time && formatTime(time);
};

/** One packet of a camcorder's first frame, taken at 12:00:00, whose zeros H.264 has to escape. */
const camcorder = () =>
  join(Buffer.from('0000000047101110', 'hex'), 'MDPM', Buffer.from('02180220200519011200000300', 'hex'), noise(400));

test.each([
  ['jpeg', photo, '2020-05-01T12:30:45'],
  ['raf', raf, '2020-05-01T12:30:45'],
  ['rw2', rw2, '2020-05-01T12:30:45'],
  ['cr3', cr3, '2020-05-01T12:30:45'],
  ['orf', () => overwritten(photo().subarray(12), 2, Buffer.from('RO')), '2020-05-01T12:30:45'],
  ['mp4', () => film('film.mp4'), '2020-05-01T12:30:45Z'],
  ['wmv', () => film('film.wmv'), '2020-05-01T12:30:45Z'],
  ['mpegts', camcorder, '2020-05-01T12:00:00'],
])('%s gives the time at which it was taken, and damage gives no error', (type, make, time) => {
  const file = make();
  expect(timeOf(type, file)).toBe(time);
  for (let at = 0; at < 300; at += 3) timeOf(type, overwritten(file, at, [0xff, 0xff]));
  for (let length = 0; length < 300; length += 3) timeOf(type, file.subarray(0, length));
});

test('a photo without Exif data, or from a camera whose clock was not set, has no date', () => {
  expect(timeOf('jpeg', makeJpeg())).toBeUndefined();
  const file = photo();
  expect(timeOf('jpeg', overwritten(file, file.indexOf('2020:'), Buffer.from('0000:00:00')))).toBeUndefined();
});

describe('recover', () => {
  const image = fresh('card.img');
  const whole = padded(photo());
  beforeAll(() => fs.writeFileSync(image, join(whole, photo().subarray(0, 4096), Buffer.alloc(8192))));
  const recover = (...flags) => {
    const folder = fresh('out');
    expect(strata(['recover', image, '-o', folder, ...flags]).status).toBe(0);
    const { entries } = JSON.parse(fs.readFileSync(path.join(folder, 'manifest.json'), 'utf8'));
    return entries.map((entry) => ({ ...entry, bytes: fs.readFileSync(path.join(folder, entry.written)) }));
  };

  test('dates carved photos, and names them by date on request', () => {
    expect(recover()).toMatchObject([{ written: 'jpg/0000000000000.jpg', state: 'intact' }, { state: 'partial' }]);
    expect(recover('--name-by-date')[0]).toMatchObject({
      written: 'jpg/2020-05-01_12-30-45_0000000000000.jpg',
      bytes: photo(),
    });
  });

  test('saves the preview of a broken photo on request, and not that of a whole one', () => {
    const previews = recover('--previews').filter(({ method }) => method === 'embedded preview');
    expect(previews).toMatchObject([
      { written: `previews/${String(whole.length).padStart(13, '0')}-preview.jpg`, bytes: thumbnail() },
    ]);
  });
});
