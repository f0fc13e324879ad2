import fs from 'node:fs';
import { CancelledError, DamageError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { saveRange } from '../../../../main/engine/operations/export/save';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { DISK, diskWithBadByte, MiB, snapshot } from './support';

const fresh = scratch();
const ALL = { offset: 0, length: DISK.length };
let out;

beforeEach(() => {
  fs.mkdirSync((out = fresh()));
  fs.writeFileSync(`${out}/a`, 'old');
});

test.each([0, 10, 2 * MiB + 1, 6 * MiB])('replaces the chosen file with %i bytes', (length) => {
  const bytes = Buffer.concat([DISK, Buffer.alloc(3 * MiB)]);
  const expected = sha256(bytes.subarray(7, 7 + length));
  expect(saveRange(bufferSource(bytes), { offset: 7, length }, `${out}/a`)).toEqual({ sha256: expected });
  expect(sha256(fs.readFileSync(`${out}/a`))).toBe(expected);
  expect(fs.readdirSync(out)).toEqual(['a']);
});

test('changes nothing after a cancel, damage or a refusal', () => {
  const source = bufferSource(DISK);
  const progress = (done) => {
    if (done > 0) throw new CancelledError();
  };
  expect(() => saveRange(source, ALL, `${out}/a`, { progress })).toThrow(CancelledError);
  expect(() => saveRange(diskWithBadByte(2 * MiB), ALL, `${out}/a`)).toThrow(DamageError);
  expect(() => saveRange(source, { ...ALL, offset: 1 }, `${out}/a`)).toThrow(/past the end/);
  expect(() => saveRange(source, ALL, `${out}/./a`, { protect: [`${out}/a`] })).toThrow(/the image itself/);
  expect(() => saveRange(source, ALL, out)).toThrow(/not an ordinary file/);
  expect(() => saveRange(source, ALL, `${out}/none/a`)).toThrow(/cannot write/);
  expect(snapshot(out)).toEqual({ a: 'old' });
});
