import fs from 'node:fs';
import { readBytes } from '../../../../main/engine/core/source';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { allFields, debugfs, fsck, mkfs, open, patch } from './support';

const fresh = scratch();
const BLOCK = 1024;
const MAGIC = [0xc0, 0x3b, 0x39, 0x98];

function hostFile(bytes) {
  const name = fresh();
  fs.writeFileSync(name, bytes);
  return name;
}

/** A file of six blocks, and a journal that rewrites, revokes and fails to commit some of them. */
function crashed(options, openFlags = '') {
  const image = mkfs(fresh(), `-b ${BLOCK} ${options}`, '4M');
  const old = noise(6 * BLOCK, 'old');
  debugfs(image, `write ${hostFile(old)} f`);
  const first = [...open(image).node('/f').extents()][0].offset / BLOCK;
  const early = noise(4 * BLOCK, 'early');
  early.set(MAGIC, BLOCK);
  const late = noise(BLOCK, 'late');
  debugfs(
    image,
    `jo ${openFlags}`,
    `jw -b ${first}-${first + 3} ${hostFile(early)}`,
    `jw -r ${first + 2},${first + 3}`,
    `jw -b ${first + 3} ${hostFile(late)}`,
    `jw -b ${first + 4} -c ${hostFile(late)}`,
    'jc',
  );
  const expected = Buffer.from(old);
  early.copy(expected, 0, 0, 2 * BLOCK);
  late.copy(expected, 3 * BLOCK);
  return { image, old, early, expected, first };
}

const logBlock = (image, position) => open(image).structure(['journal', 'blocks', String(position)]).range.offset;

test.each([
  ['-t ext3', ''],
  ['-t ext4 -O ^metadata_csum', ''],
  ['-t ext4', '-c -v 2'],
  ['-t ext4 -O ^64bit', '-c -v 2'],
  ['-t ext4', '-c -v 3'],
  ['-t ext4 -O ^64bit', '-c -v 3'],
])('replays revokes and escapes as e2fsck does: %s %s', (options, flags) => {
  const { image, expected, first } = crashed(options, flags);
  const { read, problems, structure, volume } = open(image);
  expect(read('/f').equals(expected)).toBe(true);
  expect(readBytes(volume.source, first * BLOCK + 1000, 2500)).toEqual(expected.subarray(1000, 3500));
  expect(problems).toEqual([
    expect.objectContaining({ severity: 'note', what: expect.stringContaining('3 transactions') }),
  ]);
  const sums = allFields(structure(['journal', 'pending']), 9).flatMap((field) => field.checksum?.good ?? []);
  expect(new Set(sums)).toEqual(new Set(flags ? [true] : []));
  fsck(image);
  expect(open(image).read('/f').equals(expected)).toBe(true);
});

test('checks a transaction under the first checksum scheme', () => {
  const image = mkfs(fresh(), `-t ext3 -b ${BLOCK}`, '4M');
  debugfs(image, 'jo -c', `jw -b 4000 ${hostFile(noise(BLOCK))}`, 'jc');
  expect(readBytes(open(image).volume.source, 4000 * BLOCK, BLOCK)).toEqual(noise(BLOCK));
  patch(image, logBlock(image, 2), [1, 2, 3]);
  expect(open(image).said()).toContain('transaction 1 has a bad checksum');
});

test('shows a file that exists only in the journal', () => {
  const image = mkfs(fresh(), `-t ext4 -b ${BLOCK}`, '4M');
  const before = fs.readFileSync(image);
  const later = hostFile(before);
  debugfs(later, 'mkdir d', `write ${hostFile('new')} d/f`);
  const after = fs.readFileSync(later);
  const block = (bytes, index) => bytes.subarray(index * BLOCK, (index + 1) * BLOCK);
  const changed = Array.from({ length: 4096 }, (_, index) => index).filter(
    (index) => !block(before, index).equals(block(after, index)),
  );
  debugfs(
    image,
    'jo -c',
    `jw -b ${changed} ${hostFile(Buffer.concat(changed.map((index) => block(after, index))))}`,
    'jc',
  );
  expect(open(image).listing()).toEqual(open(later).listing());
});

test('follows a log that wraps round the end of the journal', () => {
  const { image, expected } = crashed('-t ext3');
  const { structure } = open(image);
  const bytes = fs.readFileSync(image);
  const at = (position) => structure(['journal', 'blocks', String(position)]).range.offset;
  const ring = structure(['journal', 'blocks']).children().count;
  for (let step = 0; step < 20; step++)
    patch(image, at(1 + ((ring - 3 + step) % ring)), bytes.subarray(at(1 + step), at(1 + step) + BLOCK));
  const start = ring - 2;
  patch(image, structure(['journal']).range.offset + 0x1c, [0, 0, start >> 8, start & 0xff]);
  expect(open(image).read('/f').equals(expected)).toBe(true);
});

test('leaves out a copy with a bad checksum, and says so', () => {
  const { image, old, expected } = crashed('-t ext4', '-c');
  patch(image, logBlock(image, 2), [1, 2, 3]);
  const { read, said } = open(image);
  expect(read('/f').equals(Buffer.concat([old.subarray(0, BLOCK), expected.subarray(BLOCK)]))).toBe(true);
  expect(said()).toContain('has a bad checksum, and is not replayed');
});

test('stops at a commit with a bad checksum', () => {
  const { image, old } = crashed('-t ext4', '-c');
  patch(image, logBlock(image, 6) + 100, [1]);
  const { read, said } = open(image);
  expect(read('/f').equals(old)).toBe(true);
  expect(said()).toContain('the log ends before it');
});

test('reads on when the journal is lost', () => {
  const { image, old } = crashed('-t ext3');
  patch(image, open(image).structure(['journal']).range.offset, [0]);
  const { read, said } = open(image);
  expect(read('/f').equals(old)).toBe(true);
  expect(said()).toContain('cannot be replayed');
});

test('says that fast commits are not replayed', () => {
  const { image } = crashed('-t ext3');
  patch(image, open(image).structure(['journal']).range.offset + 0x2b, [0x21]);
  expect(open(image).said()).not.toContain('fast commits');
  patch(image, logBlock(image, 1024 - 256 + 1), [9, 0, 8, 0, 0, 0, 0, 0, 4, 0, 0, 0]);
  expect(open(image).said()).toContain('fast commits are not replayed');
});
