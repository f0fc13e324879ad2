import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { expectRefusal, strata } from '../support/cli';
import { native } from '../support/native';
import { sha256 } from '../support/random';

const folder = mkdtempSync(path.join(tmpdir(), 'strata-'));
afterAll(() => rmSync(folder, { recursive: true }));

const unpack = (name) => native('xz', ['-dc', path.join(__dirname, `../fixtures/${name}.xz`)], { encoding: 'buffer' });
function image(name) {
  const file = path.join(folder, path.basename(name));
  writeFileSync(file, unpack(name));
  return file;
}

test('lists what only an earlier NILFS2 checkpoint has', () => {
  const file = image('nilfs2/crashed.img');
  const listed = strata(['ls', file, '/docs', '--deleted', '--hash', '--json']).lines();
  expect(listed.filter(({ deleted }) => !deleted)).toEqual(strata(['ls', file, '/docs', '--hash', '--json']).lines());
  expect(listed.find((entry) => entry.path === '/docs/doomed.txt')).toMatchObject({
    deleted: true,
    method: 'history',
    sha256: expect.any(String),
  });
  expect(strata(['ls', file, '/docs/doomed.txt', '--deleted']).stdout).toBe('/docs/doomed.txt  (deleted: history)\n');
  expect(strata(['ls', file, '--deleted']).stdout).not.toContain('doomed');
  expect(strata(['ls', file, '/never', '--deleted'])).toMatchObject({ status: 2, stdout: '' });
});

test('finds a removed F2FS file by its dead inode, with the content that Linux read', () => {
  const file = image('f2fs/plain.img');
  const truth = JSON.parse(unpack('f2fs/plain.json')).older['/removed.bin'];
  expectRefusal(strata(['ls', file, '/removed.bin']), /there is no/);
  expect(strata(['ls', file, '/removed.bin', '--deleted', '--hash', '--json']).lines()).toEqual([
    expect.objectContaining({ deleted: true, method: 'dead inode', layout: 'recorded', sha256: truth.sha256 }),
  ]);
});

test.each([
  ['lfs', '/note'],
  ['fcfs', '/77'],
])('gives both versions of a file that was replaced and then removed on %s', (format, name) => {
  const [file, host] = [path.join(folder, format), path.join(folder, 'content')];
  const run = (...args) => expect(strata(args)).toMatchObject({ status: 0 });
  run('mkfs', format, file);
  for (const content of ['first', 'second']) {
    writeFileSync(host, content);
    run('put', file, host, name);
  }
  run('rm', file, name);
  const result = strata(['ls', file, name, '--deleted', '--hash', '--json']);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(result.lines().map((entry) => entry.sha256)).toEqual(['second', 'first'].map((each) => sha256(each)));
});
