import fs from 'node:fs';
import path from 'node:path';
import { CancelledError } from '../../../../main/engine/core/errors';
import { sliceSource } from '../../../../main/engine/core/source';
import { FileSource } from '../../../../main/engine/io/sources/file';
import { allSignatures, scan } from '../../../../main/engine/operations/scan/scan';
import { STRIPE } from '../../../../main/engine/operations/scan/stripes';
import { parseSignatures } from '../../../../main/engine/operations/scan/user/parse';
import { search } from '../../../../main/engine/operations/search/search';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { join, makeJpeg, makePng, padded, PNG_START, pngChunk } from './support';

const SIZE = 18 * STRIPE + 1234;
const fresh = scratch();
const image = fresh('disk.img');

beforeAll(() => {
  process.env.STRATA_DIST ??= path.resolve(__dirname, '../../../../dist');
  const fd = fs.openSync(image, 'w');
  const put = (offset, bytes) => fs.writeSync(fd, bytes, 0, bytes.length, offset);
  const nested = makePng(1, pngChunk('teXt', join(Buffer.alloc(1024 - 41), padded(makePng(2)))));
  for (let stripe = 1; stripe < 18; stripe++) {
    put(stripe * STRIPE - 512, [makeJpeg(), nested, Buffer.alloc(3000, 'a line of text\n')][stripe % 3]);
    put(stripe * STRIPE + 100_001, makePng(stripe));
    put(stripe * STRIPE + 204_800, join('MINE', noise(60_000, stripe)));
  }
  // Broken files that all claim one far end, which is reported, and more matches than a helper may hold.
  const claim = padded(join(PNG_START, '\0\x20\0\0IDAT'));
  put(7 * STRIPE - 512 * 12, Buffer.alloc(512 * 11, claim));
  put(7 * STRIPE + 8192, Buffer.alloc(512 * 20, claim));
  put(9 * STRIPE + 2 ** 20, Buffer.alloc(40_000, 'needle'));
  for (const offset of [3 * STRIPE + 2 ** 20 - 3, SIZE - 6]) put(offset, join('needle'));
  fs.closeSync(fd);
});

afterEach(() => delete process.env.STRATA_THREADS);

const sleep = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

/** Results and problems in the order that they come. The owner dawdles, so that helpers get their share. */
function run(threads, act, { file = image, opened = () => undefined } = {}) {
  process.env.STRATA_THREADS = String(threads);
  const source = new FileSource(file);
  opened();
  const [events, steps] = [[], []];
  let read = 0;
  const readInto = (offset, target) => {
    read += target.length;
    source.readInto(offset, target);
  };
  const progress = (done) => {
    if (threads > 1 && steps.length === 0) sleep(20);
    if (threads > 1 && read > 0 && read < 10 * STRIPE && steps.length < 80) sleep(8);
    steps.push(done);
  };
  const report = (problem) => events.push(problem);
  for (const each of act({ size: source.size, twin: source.twin, readInto }, { progress, report })) events.push(each);
  source.close();
  expect(steps.every((done, index) => done >= (steps[index - 1] ?? 0))).toBe(true);
  return { events: JSON.parse(JSON.stringify(events)), read };
}

const mine = parseSignatures('{"version":1,"signatures":[{"name":"mine","magic":{"text":"MINE"},"size":700}]}');

test.each([
  ['a scan', 4, (source, options) => scan(source, { ...options, signatures: [...allSignatures(), ...mine] })],
  ['a quick scan', 2, (source, options) => scan(source, { ...options, quick: true })],
  ['a scan of every byte', 2, (source, options) => scan(source, { ...options, everyByte: true })],
  [
    'a search of a slice',
    2,
    (source, options) => search(sliceSource(source, 777), { text: 'needle', encoding: 'utf8' }, options),
  ],
])('%s gives the same with helpers', (_, threads, act) => {
  const [alone, shared] = [run(1, act), run(threads, act)];
  expect(alone.events.length).toBeGreaterThan(30);
  expect(shared.events).toEqual(alone.events);
  expect(shared.read).toBeLessThan(alone.read - STRIPE);
});

test('a file that has taken the path of the image is not read', () => {
  const file = fresh('replaced.img');
  fs.linkSync(image, file);
  const opened = () => {
    fs.rmSync(file);
    fs.writeFileSync(file, '');
    fs.truncateSync(file, SIZE);
  };
  const act = (source, options) => search(source, { text: 'MINE', encoding: 'utf8' }, options);
  expect(run(2, act, { file, opened }).events).toHaveLength(17);
});

test('a shared pass can be cancelled', () => {
  const cancel = (done) => {
    if (done > 2 * STRIPE) throw new CancelledError();
  };
  expect(() => run(2, (source) => scan(source, { progress: cancel }))).toThrow(CancelledError);
});
