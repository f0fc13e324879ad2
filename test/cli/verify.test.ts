import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { strata } from '../support/cli';
import { noise } from '../support/random';

/* One flipped bit in each of three files on LFS: export takes a different way for each size. */

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-verify-'));
const image = path.join(folder, 'disk.img');
const FILES = {
  large: noise(36 << 20, 1),
  medium: noise(300_000, 2),
  small: noise(3000, 3),
  sound: noise(2 << 20, 4),
};
const DAMAGED = ['large', 'medium', 'small'];

beforeAll(() => {
  strata(['mkfs', 'lfs', image, '--size', '100M']);
  for (const [name, bytes] of Object.entries(FILES)) {
    fs.writeFileSync(path.join(folder, name), bytes);
    strata(['put', image, path.join(folder, name), `/${name}`]);
  }
  const disk = fs.readFileSync(image);
  for (const name of DAMAGED) {
    const within = Math.floor(FILES[name].length / 8192) * 4096 + 99;
    disk[disk.indexOf(FILES[name].subarray(within, within + 64))] ^= 1;
    FILES[name][within] ^= 1;
  }
  fs.writeFileSync(image, disk);
});
afterAll(() => fs.rmSync(folder, { recursive: true }));

function exported(name, ...flags) {
  const [output, manifest] = [path.join(folder, name), path.join(folder, `${name}.json`)];
  const result = strata(['export', image, '-o', output, '--manifest', manifest, ...flags]);
  const { entries } = JSON.parse(fs.readFileSync(manifest, 'utf8'));
  return { ...result, output, statuses: Object.fromEntries(entries.map((entry) => [entry.path, entry.status])) };
}

test('export names the damaged files, and writes none of them under its name', () => {
  const { status, stderr, output, statuses } = exported('verified');
  expect(status).toBe(1);
  expect(statuses).toEqual({ '/large': 'partial', '/medium': 'failed', '/small': 'failed', '/sound': 'ok' });
  for (const name of DAMAGED) expect(stderr).toMatch(new RegExp(`^strata: /${name}: .*bad checksum`, 'm'));
  expect(fs.readdirSync(output).sort()).toEqual(['large.partial', 'sound']);
  expect(fs.readFileSync(path.join(output, 'sound')).equals(FILES.sound)).toBe(true);
});

test('export --no-verify gives the bytes as they are, and calls none of them ok', () => {
  const { status, stderr, output, statuses } = exported('unverified', '--no-verify');
  expect([status, new Set(Object.values(statuses))]).toEqual([0, new Set(['unverified'])]);
  expect(stderr).toMatch(/note: .*checksums were not verified/);
  for (const name of DAMAGED) expect(fs.readFileSync(path.join(output, name)).equals(FILES[name])).toBe(true);
});

test('cat and ls --hash refuse a damaged file', () => {
  expect(strata(['cat', image, '/small'])).toMatchObject({ status: 1, stdout: '' });
  expect(strata(['cat', image, '/small', '--no-verify']).bytes.equals(FILES.small)).toBe(true);
  const { status, stderr } = strata(['ls', image, '--hash']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/\/large: its data may be wrong/)]);
});
