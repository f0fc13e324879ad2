import fs from 'node:fs';
import path from 'node:path';
import { extVolume, fatVolume, partitionedDisk, sha256 } from '../e2e/fixture';
import { NOISE } from '../service/support';
import { stripeInto } from '../support/arrays';
import { expectRefusal, strata } from '../support/cli';
import { scratch } from '../support/scratch';

const fresh = scratch();
let card, bytes, a, b, c, d;

const array = (level, [first, ...others], stripe = '4K') => [
  first,
  ...['--raid', level, ...others.flatMap((file) => ['--member', file])],
  ...(level === '1' ? [] : ['--stripe', stripe]),
];
const copyOf = (file, name) => (fs.copyFileSync(file, (name = fresh(name))), name);

beforeAll(() => {
  fatVolume((card = fresh('card.img')), { 'noise.bin': NOISE, 'a.img': 'not a member' });
  bytes = fs.readFileSync(card);
  [a, b] = stripeInto([fresh('a.img'), fresh('b.img')], bytes, 4096);
  [c, d] = [copyOf(a, 'c.img'), copyOf(b, 'd.img')];
});

test.each([
  ['0', () => [a, b]],
  ['1', () => ['missing', card]],
  ['0+1', () => [a, 'missing', c, d]],
  ['1+0', () => [a, c, 'missing', d]],
])('RAID %s gives back the whole disk', (level, members) => {
  const result = strata(['hash', ...array(level, members()), '--json']);
  expect(result.status).toBe(0);
  expect(result.json().sha256).toBe(sha256(bytes));
});

test('each layer is counted', () => {
  const { layers } = strata(['info', ...array('1+0', [a, c, b, d]), '--json']).json();
  expect(layers.map(({ depth }) => depth)).toEqual([0, 1, 2, 2, 1, 2, 2]);
  expect(layers[0].reads).toBeGreaterThan(0);
  expect(layers[0].reads).toBe(layers[1].reads + layers[4].reads);
  const result = strata(['cat', ...array('0', [a, b]), '/noise.bin', '--stats']);
  expect(result.bytes.equals(NOISE)).toBe(true);
  expect(result.stderr).toMatch(/RAID 0 +[\d,]+ +0\n.*a\.img +[\d,]+/);
});

test('a disagreement is placed on the disk, and a failed member is damage', () => {
  const changed = fs.readFileSync(b);
  changed[4096 * 300 + 512] ^= 1;
  const bad = fresh('bad.img');
  fs.writeFileSync(bad, changed);
  const result = strata(['hash', ...array('1+0', [a, c, b, bad])]);
  expect(result.status).toBe(1);
  expect(result.stderr).toMatch(new RegExp(`Mirror 2.*disagree.*at byte ${4096 * 601 + 512}`));
  const failed = strata(['ls', ...array('1', [fresh('gone.img'), card])]);
  expect(failed).toMatchObject({ status: 1, stdout: expect.stringContaining('noise.bin') });
  expect(failed.stderr).toMatch(/member 1 has failed/);
});

test('what makes no array is refused, and so are edits', () => {
  expectRefusal(strata(['ls', ...array('0', [a, 'missing'])]), /no member can be missing/);
  expectRefusal(strata(['ls', ...array('0', [a, a])]), /twice/);
  expectRefusal(strata(['ls', ...array('0', [a, b], '1000')]), /multiple of 512/);
  expect(strata(['ls', a, '--member', b])).toMatchObject({ status: 2, stderr: expect.stringMatching(/--raid\n$/) });
  expectRefusal(strata(['patch', ...array('0', [a, b]), 0, 'ff']), /read-only/);
  expectRefusal(strata(['check', card, '--inside', '/noise.bin', '--repair']), /read-only/);
});

test('an export never replaces a member', () => {
  const folder = fresh('members');
  fs.mkdirSync(folder);
  const member = path.join(folder, 'a.img');
  fs.copyFileSync(b, member);
  const result = strata(['export', ...array('0', [a, member]), '/a.img', '-o', folder, '--overwrite']);
  expect(result.status).not.toBe(0);
  expect(sha256(fs.readFileSync(member))).toBe(sha256(fs.readFileSync(b)));
});

test('images open inside images, by volume and at a point', () => {
  const [ext, disk, log] = ['ext.img', 'disk.img', 'log.img'].map((name) => fresh(name));
  extVolume(ext, { 'cards/card.img': bytes });
  partitionedDisk(disk, [card, ext]);
  expectRefusal(strata(['ls', disk, '--inside', '/cards/card.img']), /1:\/cards\/card.img or 2:/);
  expectRefusal(strata(['ls', disk, '--inside', '2:/cards']), /is a folder/);
  for (const words of [
    ['mkfs', 'lfs', log, '--size', '128M'],
    ['put', log, disk, '/disk.img'],
    ['snapshot', log, 'create', 'then'],
    ['rm', log, '/disk.img'],
  ]) {
    expect(strata(words).status).toBe(0);
  }
  const result = strata(['cat', log, '--inside', '@then:/disk.img', '--inside', '2:/cards/card.img', '/noise.bin']);
  expect(result.stderr).toBe('');
  expect(result.bytes.equals(NOISE)).toBe(true);
});
