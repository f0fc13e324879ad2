import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { CLI, expectRefusal, strata } from '../support/cli';
import { blank, ext4Of, hostTree, MiB, overwrite } from '../support/images';
import { native } from '../support/native';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const photo = noise(300_000, 'photo');
const image = fresh('disk.img');
const twoVolumes = fresh('two.img');
let digest;

beforeAll(() => {
  const tree = hostTree(fresh(), {
    'docs/note.txt': 'hello\n',
    'docs/\x1b[31mred': 'x',
    'photo.bin': photo,
    shortcut: { link: 'docs/note.txt' },
  });
  fs.utimesSync(path.join(tree, 'photo.bin'), 1e9, 1e9);
  ext4Of(image, tree);
  digest = sha256(fs.readFileSync(image));
  native('sfdisk', ['-q', blank(twoVolumes, 20 * MiB)], { input: '2048,16384,83\n20480,16384,6\n' });
  overwrite(twoVolumes, MiB, fs.readFileSync(image));
  native('mkfs.fat', ['-n', 'BOOT', '--offset', 20480, twoVolumes, 8192]);
});

afterEach(() => expect(sha256(fs.readFileSync(image))).toBe(digest));

test('info gives the contract’s fields', () => {
  expect(strata(['info', twoVolumes, '--json']).json()).toMatchObject({
    size: 20 * MiB,
    container: 'raw',
    volumes: [
      { index: 1, offset: MiB, size: 8 * MiB, format: 'ext', label: 'test' },
      { index: 2, offset: 10 * MiB, size: 8 * MiB, format: 'fat', label: 'BOOT' },
    ],
  });
});

test('ls lists paths, types, sizes, times, targets and hashes', () => {
  const entries = strata(['ls', image, '-r', '--hash', '--json']).lines();
  expect(entries).toEqual(
    expect.arrayContaining([
      { path: '/photo.bin', type: 'file', size: 300_000, mtime: '2001-09-09T01:46:40Z', sha256: sha256(photo) },
      expect.objectContaining({ path: '/shortcut', type: 'symlink', target: 'docs/note.txt' }),
      expect.objectContaining({ path: '/docs/\x1b[31mred' }),
    ]),
  );
});

test('ls shows control characters as text, and takes them back as shown', () => {
  const { stdout } = strata(['ls', image, '/docs']);
  expect(stdout).toContain('/docs/\\x1b[31mred');
  expect(strata(['cat', image, '/docs/\\x1b[31mred']).stdout).toBe('x');
});

test('cat gives exact bytes and follows links', () => {
  expect(sha256(strata(['cat', image, '/photo.bin']).bytes)).toBe(sha256(photo));
  expect(strata(['cat', twoVolumes, '--offset', '1M', 'shortcut']).stdout).toBe('hello\n');
});

test('a closed pipe is not an error', () => {
  const script = 'set -o pipefail; "$0" "$1" cat "$2" /photo.bin | head -c 1 >/dev/null';
  const { status, stderr } = spawnSync('bash', ['-c', script, process.execPath, CLI, image], { encoding: 'utf8' });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});

test('export writes files and a manifest, and does not overwrite unasked', () => {
  const [out, manifest] = [fresh(), fresh('list.csv')];
  expect(strata(['export', image, '/photo.bin', '-o', out, '--manifest', manifest]).status).toBe(0);
  expect(sha256(fs.readFileSync(path.join(out, 'photo.bin')))).toBe(sha256(photo));
  expect(fs.readFileSync(manifest, 'utf8')).toContain(sha256(photo));
  fs.writeFileSync(path.join(out, 'photo.bin'), 'mine');
  expect(strata(['export', image, '/photo.bin', '-o', out])).toMatchObject({ status: 1 });
  expect(fs.readFileSync(path.join(out, 'photo.bin'), 'utf8')).toBe('mine');
});

test('a short dump exports what it has, and exits with 1', () => {
  const short = fresh('short.img');
  const bytes = fs.readFileSync(image);
  fs.writeFileSync(short, bytes.subarray(0, bytes.indexOf(photo.subarray(-4096, -4000))));
  const out = fresh();
  const { status, stderr } = strata(['export', short, '-o', out]);
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('/photo.bin') });
  expect(fs.existsSync(path.join(out, 'photo.bin'))).toBe(false);
});

test('dump decodes a record', () => {
  expect(strata(['dump', image, 'sb']).stdout).toContain('sb.s_magic = 0xef53');
});

test('owner names the file and the place in it', () => {
  const offset = fs.readFileSync(twoVolumes).indexOf(photo.subarray(5000, 5064));
  expect(strata(['owner', twoVolumes, offset, '--json']).json()).toMatchObject({
    volume: 1,
    owners: [{ kind: 'file', path: '/photo.bin', fileOffset: 5000 }],
  });
});

test('map’s cells count from the start of the disk', () => {
  const cells = strata(['map', twoVolumes, '--volume', 1, '--json']).lines();
  expect(cells[0].offset).toBe(MiB);
  expect(cells.reduce((sum, { length }) => sum + length, 0)).toBe(8 * MiB);
});

test.each([
  [['ls', '/no/such.img'], /does not exist/],
  [['ls', twoVolumes], /--volume: 1 \(ext4.*2 \(FAT/],
  [['ls', twoVolumes, '--volume', 3], /no volume 3/],
  [['cat', image, '/docs'], /is a folder/],
  [['cat', image, '/nothing'], /no "nothing"/],
  [['ls', image, '--format', 'fat'], /no fat volume/],
  [['owner', image, 'ten'], /Give bytes/],
  [['lss', image], /neither a command nor a file/],
])('refuses %j in one line', (args, cause) => expectRefusal(strata(args), cause));

if (process.platform === 'linux') {
  test('with no display, the window command says so and lists the image', () => {
    const result = strata([image], { env: { ...process.env, DISPLAY: '', WAYLAND_DISPLAY: '' } });
    expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(/no display[^]*--help/) });
    expect(result.stdout).toMatch(/Volume 1: ext4[^]*\/docs\/note\.txt/);
  });
}
