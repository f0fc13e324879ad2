import { readFileSync } from 'node:fs';
import { bufferSource, ContentSource, Disk, parseSignatures, readBytes, scan } from '../../../../main/engine';
import { Recovery } from '../../../../main/engine/operations/recover/recover';
import { refind } from '../../../../main/engine/operations/recover/refind';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { hitsIn, join, overwritten, padded } from './support';

const fresh = scratch();
const signatures = parseSignatures(readFileSync(`${__dirname}/../../../fixtures/signatures/v1.json.txt`));
const only = (entry) => parseSignatures(JSON.stringify({ version: 1, signatures: [{ name: 'own', ...entry }] }));
const told = (bytes, options = {}) =>
  hitsIn(bytes, { signatures, ...options }).map((hit) => [hit.offset, hit.length, hit.guessed ? 'guess' : hit.state]);
const HEAD = '..LDx7GR!.acct\0\x05';
const ledger = (size) => join(HEAD, noise(size - 27), 'END-LDG', 'crc!');
const pages = join('PAGES1..\x20\0\0\0', noise(508), 'DONE');
const rest = Buffer.alloc(2048);

test('each way to end a file, in the frozen version 1', () => {
  const files = [ledger(3000), pages, 'CNTD\0\x01\x02', 'SAVEGAME', noise(512), 'OPENEND', rest];
  const disk = join(...files.map(padded));
  expect(told(disk)).toEqual([
    [0, 3000, 'intact'],
    [3072, 524, 'intact'],
    [4096, 258, 'guess'],
    [4608, 700, 'guess'],
    [5632, 1000, 'guess'],
  ]);
  expect(hitsIn(disk, { signatures })[0]).toMatchObject({
    type: 'ledger',
    extension: 'ldg',
    description: 'Ledger export',
  });
});

test('wildcards, conditions and sizes turn chance matches away', () => {
  for (const [at, patch] of [
    [2, 'l'],
    [5, 'G'],
    [10, 'A'],
    [15, '\x0a'],
    [15, '\0'],
  ]) {
    expect(told(overwritten(ledger(100), at, Buffer.from(patch)))).toEqual([]);
  }
  expect(told(join('CNTD\0\0\x03', rest))).toEqual([]);
  expect(told(join('abc', ledger(100)), { everyByte: true })).toEqual([[3, 100, 'intact']]);
});

test('a footer is found across the edges of reads', () => {
  for (let size = 1020; size < 1045; size++) expect(told(join(ledger(size), rest))).toEqual([[0, size, 'intact']]);
});

test('a file without its own footer is not intact', () => {
  expect(told(ledger(3000).subarray(0, 2998))).toEqual([[0, 2998, 'partial']]);
  expect(told(ledger(70_000))).toEqual([[0, 65_536, 'partial']]);
  expect(told(join(pages.subarray(0, 512), rest))).toEqual([[0, 524, 'partial']]);
  expect(told(pages.subarray(0, 512))).toEqual([[0, 512, 'partial']]);
  expect(told(join(ledger(3000).subarray(0, 1024), ledger(600)))).toEqual([
    [0, 1624, 'guess'],
    [1024, 600, 'intact'],
  ]);
});

test.each([
  { magic: { hex: 'FF D8' }, footer: { hex: 'D9' } },
  { magic: { hex: '12 34' }, footer: { hex: '56 78' } },
  { magic: { hex: '12 34' }, length: { offset: 2, width: 2, endian: 'big' } },
  { magic: { hex: '12 34' }, size: 64 },
])('a weak signature calls no noise intact: %j', (entry) => {
  const hits = hitsIn(noise(1 << 20), { signatures: only(entry), everyByte: true });
  expect(hits.length).toBeGreaterThan(5);
  expect(hits.filter(({ state }) => state === 'intact')).toEqual([]);
});

test('many starts with no footer cost work in proportion to the disk', () => {
  const disk = bufferSource(Buffer.alloc(1 << 20, padded('STARTS')));
  let read = 0;
  const source = { size: disk.size, readInto: (at, target) => ((read += target.length), disk.readInto(at, target)) };
  const hits = [...scan(source, { signatures: only({ magic: { text: 'STARTS' }, footer: { text: 'NEVER' } }) })];
  expect(hits).toHaveLength(2048);
  expect(read).toBeLessThan(40 * disk.size);
});

test('a deleted file that a signature ends can be read again without it', () => {
  const image = fresh('fat.img');
  const file = ledger(3000);
  native('mkfs.fat', ['-C', image, 1024]);
  native('mcopy', ['-i', image, '-', '::Old accounts.ldg'], { input: file });
  native('mdel', ['-i', image, '::*']);
  const disk = new Disk(bufferSource(readFileSync(image)));
  const [found] = [...new Recovery(disk, { signatures }).steps()].filter(Boolean);
  expect(found).toMatchObject({ file: { type: 'ledger', state: 'intact' }, key: { byRuns: true } });
  const { source, node } = refind(disk, found.file, found.key);
  expect(readBytes(new ContentSource(source, node), 0, 3000)).toEqual(file);
});
