import fs from 'node:fs';
import path from 'node:path';
import { expectRefusal, strata } from '../support/cli';
import { blank, MiB } from '../support/images';
import { native } from '../support/native';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();

function hostFile(content) {
  const file = fresh('content');
  fs.writeFileSync(file, content);
  return file;
}

function exported(image, ...paths) {
  const [out, manifest] = [fresh('out'), fresh('manifest.json')];
  const { status } = strata(['export', image, ...paths, '--deleted', '-o', out, '--manifest', manifest]);
  const rows = JSON.parse(fs.readFileSync(manifest, 'utf8')).entries.filter(({ type }) => type === 'file');
  return { status, rows, read: ({ written }) => fs.readFileSync(path.join(out, written)) };
}

describe('a path with two deleted versions, in a deleted folder', () => {
  const image = fresh('lfs.img');

  beforeAll(() => {
    const run = (...args) => expect(strata(args)).toMatchObject({ status: 0 });
    run('mkfs', 'lfs', image);
    for (const content of ['first', 'second']) run('put', '-p', image, hostFile(content), '/docs/note.txt');
    run('rm', '-r', image, '/docs');
  });

  test('cat gives each version by the number that ls shows, and does not guess', () => {
    const listed = strata(['ls', image, '/docs/note.txt', '--deleted', '--hash', '--json']).lines();
    expect(listed.map(({ version }) => version)).toEqual([1, 2]);
    for (const { version, sha256: hash } of listed) {
      const result = strata(['cat', image, '/docs/note.txt', '--deleted-version', version]);
      expect([result.status, sha256(result.bytes)]).toEqual([0, hash]);
    }
    expectRefusal(strata(['cat', image, '/docs/note.txt', '--deleted']), /several deleted versions.*1 \(6 /);
  });

  test.each(['/', '/docs/note.txt'])('export of %s writes both, and records the original path', (from) => {
    const { status, rows, read } = exported(image, from);
    expect(status).toBe(0);
    expect(rows.map((row) => [row.path, row.written, row.status, row.detail, String(read(row))])).toEqual([
      ['/docs/note.txt', 'docs/note (deleted 1).txt', 'ok', 'deleted, version 1 (history)', 'second'],
      ['/docs/note.txt', 'docs/note (deleted 2).txt', 'ok', 'deleted, version 2 (history)', 'first'],
    ]);
  });
});

test('the bytes of a live file are never given under a deleted name', () => {
  const image = blank(fresh('fat.img'), 4 * MiB);
  const mtools = (tool, ...args) => native(tool, ['-i', image, ...args]);
  native('mkfs.fat', [image]);
  mtools('mmd', '::old');
  mtools('mcopy', hostFile(noise(9000, 1)), '::old/Deleted file.bin');
  mtools('mdel', '::old/Deleted file.bin');
  mtools('mcopy', hostFile(noise(9000, 2)), '::live.bin');
  expect(strata(['cat', image, '/old/Deleted file.bin', '--deleted'])).toMatchObject({ status: 1, stdout: '' });
  const { status, rows } = exported(image, '/old');
  expect([status, rows]).toMatchObject([1, [{ path: '/old/Deleted file.bin', status: 'failed' }]]);
});
