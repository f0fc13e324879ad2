import fs from 'node:fs';
import { expectRefusal, strata } from '../support/cli';
import { native } from '../support/native';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const host = fresh('host');

function done(...args) {
  const result = strata(args);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  return result;
}

function makeImage() {
  const image = fresh('a.img');
  done('mkfs', 'lfs', image, '--size', '101M', '-L', 'Work', '--from', host);
  return image;
}

const listing = (image, ...flags) =>
  Object.fromEntries(
    done('ls', image, '-r', '--hash', '--json', ...flags)
      .lines()
      .map(({ path, type, sha256: hash, target }) => [path, hash ?? target ?? type]),
  );

function patch(image, offset, bytes) {
  const fd = fs.openSync(image, 'r+');
  fs.writeSync(fd, bytes, 0, bytes.length, offset);
  fs.closeSync(fd);
}

beforeAll(() => {
  fs.mkdirSync(`${host}/docs`, { recursive: true });
  fs.writeFileSync(`${host}/docs/note`, 'hello');
  fs.writeFileSync(`${host}/big`, noise(3 << 20));
});

test('every edit shows in the tree, and a snapshot holds still through them and a cleaning', () => {
  const image = makeImage();
  const first = { '/docs': 'dir', '/docs/note': sha256('hello'), '/big': sha256(noise(3 << 20)) };
  done('snapshot', image, 'create', 'first');
  done('mkdir', image, '-p', '/a/b');
  expect(done('put', image, host, '/x/copy', '-p', '--json').json()).toMatchObject({ files: 2, folders: 2 });
  done('mv', image, '/x/copy/docs/note', '/big', '/a/b');
  done('mv', image, '/a/b/note', '/a/tab\there');
  done('ln', image, '/a/tab\\x09here', '/hard');
  done('ln', image, '-s', 'b/big', '/a');
  done('truncate', image, '/hard', '4');
  done('truncate', image, '-s', '+2', '/hard');
  // Every second piece goes, which leaves segments half alive.
  const pieces = fresh();
  fs.mkdirSync(pieces);
  const names = [...'abcdefghijklmnopqrstuvwx'];
  for (const name of names) fs.writeFileSync(`${pieces}/${name}`, noise(250_000, name));
  done('put', image, pieces, '/p');
  done('rm', image, '-f', '/absent', ...names.filter((_, index) => index % 2).map((name) => `/p/${name}`));
  const cleaning = done('clean', image, '--policy', 'greedy', '--json').json();
  expect(cleaning.cleaned).toBeGreaterThan(0);
  expect(cleaning.freeAfter).toBeGreaterThan(cleaning.freeBefore);
  done('rm', image, '-r', '/x', '/docs', '/p');
  expect(listing(image)).toEqual({
    '/a': 'dir',
    '/a/b': 'dir',
    '/a/b/big': first['/big'],
    '/a/big': 'b/big',
    '/a/tab\there': sha256('hell\0\0'),
    '/hard': sha256('hell\0\0'),
  });
  expect(listing(image, '--at', 'first')).toEqual(first);
  expect(done('snapshot', image, 'list', '--json').lines()).toMatchObject([{ name: 'first' }]);
  done('snapshot', image, 'delete', 'first');
  expect(strata(['snapshot', image, '--json'])).toMatchObject({ status: 0, stdout: '' });
  expect(done('check', image).stdout).toMatch(/"Work".*: clean/);
});

test('a refusal names its cause, and changes no byte', () => {
  const image = makeImage();
  const before = sha256(fs.readFileSync(image));
  for (const [args, cause] of [
    [['mkfs', 'lfs', image], /already exists.*--overwrite/],
    [['mkfs', 'lfs', fresh(), '--size', '1M'], /at least/],
    [['put', image, image, '/self'], /image itself/],
    [['put', image, `${host}/absent`, '/x'], /cannot read .*no such file/],
    [['put', image, '-n', host, '/'], /already exists/],
    [['rm', image, '/big', '/docs'], /use -r/],
    [['mv', image, '/docs', '/docs/inner'], /itself/],
    [['mkdir', image, '/docs'], /exists/],
    [['snapshot', image, 'delete', 'none'], /none/],
  ]) {
    expectRefusal(strata(args), cause);
  }
  fs.chmodSync(image, 0o444);
  expectRefusal(strata(['mkdir', image, '/x']), /is read-only/);
  expect(sha256(fs.readFileSync(image))).toBe(before);
});

test('a format that cannot be edited is named, and is checked as far as it can be', () => {
  const image = fresh('ext.img');
  native('mke2fs', ['-q', '-t', 'ext4', '-d', host, image, '8M']);
  const before = sha256(fs.readFileSync(image));
  expectRefusal(strata(['rm', image, '/big']), /ext4.*cannot be edited/);
  expect(done('check', image, '--json').json()).toMatchObject({ clean: true, thorough: false });
  expect(sha256(fs.readFileSync(image))).toBe(before);
  fs.truncateSync(image, 2 << 20);
  expect(strata(['check', image])).toMatchObject({ status: 1, stderr: expect.stringContaining('/big') });
});

test('a volume in a partition is edited, and nothing around it', () => {
  const [start, length] = [1 << 20, 101 << 20];
  const image = fresh('disk.img');
  fs.writeFileSync(image, '');
  patch(image, start, fs.readFileSync(makeImage()));
  fs.appendFileSync(image, noise(5000));
  native('sfdisk', ['-q', image], { input: `start=2048, size=${length / 512}, type=83` });
  const around = () => {
    const bytes = fs.readFileSync(image);
    return [sha256(bytes.subarray(0, start)), sha256(bytes.subarray(start + length))];
  };
  const before = around();
  done('put', image, `${host}/big`, '/again', '--volume', '1');
  expect(listing(image)['/again']).toBe(sha256(noise(3 << 20)));
  expect(around()).toEqual(before);
});

test('check finds a lost superblock, and --repair restores it', () => {
  const image = makeImage();
  patch(image, 16 << 20, noise(4096));
  const found = strata(['check', image, '--json']);
  expect(found.status).toBe(1);
  expect(found.json()).toMatchObject({ clean: false, thorough: true });
  expect(strata(['check', image, '--repair'])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Repaired: .*superblock[^]*now consistent/i),
  });
  expect(done('check', image, '--repair', '--json').json()).toMatchObject({ clean: true, repairs: [] });
});
