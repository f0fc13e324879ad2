import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { CancelledError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { saveHits } from '../../../../main/engine/operations/recover/save';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { withBadStretch } from '../scan/support';

const fresh = scratch();
const disk = noise(3 << 20);
const PHOTO = { type: 'jpeg', kind: 'file', description: 'A photo', state: 'intact', extension: 'jpg' };
const hit = (offset, length, more = {}) => ({ ...PHOTO, offset, length, ...more });

function save(source, hits, options = {}) {
  const { destination = fresh() } = options;
  const problems = [];
  const summary = saveHits(source, hits, { destination, report: (problem) => problems.push(problem), ...options });
  const { entries } = JSON.parse(readFileSync(summary.manifest, 'utf8'));
  return { summary, problems, entries, read: (name) => readFileSync(path.join(destination, name)) };
}

test('saves each hit under its offset, and lists it with its hash', () => {
  const table = { type: 'mbr', kind: 'structure', extension: undefined };
  const hits = [hit(0, 512, table), hit(512, 2_500_000), hit(4096, 100, { state: 'partial' })];
  const { summary, entries, read } = save(bufferSource(disk), hits);
  expect(summary).toMatchObject({ files: 3, intact: 2, partial: 1, failed: 0, bytes: 2_500_612 });
  const names = ['structures/0000000000000-mbr.bin', 'jpg/0000000000512.jpg', 'jpg/0000000004096-partial.jpg'];
  hits.forEach(({ offset, length }, index) => {
    const expected = sha256(disk.subarray(offset, offset + length));
    expect(entries[index]).toMatchObject({ written: names[index], sha256: expected });
    expect(sha256(read(names[index]))).toBe(expected);
  });
});

test('the manifest keeps the fields of version 1', () => {
  const { summary } = save(bufferSource(Buffer.from('--abc')), [hit(2, 3, { allocation: 'free' })]);
  const frozen = JSON.parse(readFileSync(path.join(__dirname, 'manifest-v1.json.txt'), 'utf8'));
  expect(JSON.parse(readFileSync(summary.manifest, 'utf8'))).toMatchObject(frozen);
});

test('an unreadable hit does not get its name or a hash, and the rest goes on', () => {
  const hits = [hit(0, 20_000), hit(8192, 10), hit(30_000, 10)];
  const { summary, entries, problems } = save(withBadStretch(disk, 8192, 8200), hits);
  expect(summary).toMatchObject({ files: 1, failed: 2 });
  expect(entries.map(({ written, status, sha256 }) => [written, status, Boolean(sha256)])).toEqual([
    ['jpg/0000000000000.jpg.partial', 'partial', false],
    [undefined, 'failed', false],
    ['jpg/0000000030000.jpg', 'ok', true],
  ]);
  expect(problems).toHaveLength(2);
});

test('an extension cannot lead out of the destination', () => {
  const outer = fresh();
  const hits = ['..', '/../../../x'].map((extension) => hit(0, 9, { extension }));
  expect(save(bufferSource(disk), hits, { destination: path.join(outer, 'out') }).summary.files).toBe(2);
  expect(readdirSync(outer)).toEqual(['out']);
});

test('a cancel keeps what was saved, and the manifest says that it is not complete', () => {
  const destination = fresh();
  const progress = (done) => {
    if (done > 100) throw new CancelledError();
  };
  const hits = [hit(0, 100), hit(512, 2_500_000)];
  expect(() => save(bufferSource(disk), hits, { destination, progress })).toThrow(CancelledError);
  expect(readdirSync(path.join(destination, 'jpg'))).toEqual(['0000000000000.jpg']);
  const manifest = JSON.parse(readFileSync(path.join(destination, 'manifest.json'), 'utf8'));
  expect(manifest).toMatchObject({ complete: false, entries: [{ offset: 0 }] });
});
