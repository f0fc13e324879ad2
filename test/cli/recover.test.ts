import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expectRefusal, strata } from '../support/cli';
import { sha256 } from '../support/random';
import { scratch } from '../support/scratch';
import { makeCard } from './card';

const fresh = scratch();
const { image, bytes, files } = makeCard(fresh);
const hashesOf = (...names) => names.map((name) => sha256(files[name])).sort();

function recover(from, ...flags) {
  const output = fresh();
  const result = strata(['recover', from, '-o', output, ...flags]);
  const { entries } = JSON.parse(readFileSync(path.join(output, 'manifest.json'), 'utf8'));
  const hashes = entries.map(({ written }) => sha256(readFileSync(path.join(output, written))));
  expect(entries.map((entry) => entry.sha256)).toEqual(hashes);
  return { ...result, output, hashes: hashes.sort() };
}

test('gets back what is not live, inside volumes and between them', () => {
  const result = recover(image);
  expect(result).toMatchObject({ status: 0, stderr: '', hashes: hashesOf('pdf', 'photo', 'png') });
  expect(result.stdout).toMatch(/Recovered 3 files .* 3 intact, 0 partial\nLeft out 1 live file/);
  expect(readFileSync(image).equals(bytes)).toBe(true);
});

test('takes live files, types and a range on request', () => {
  const result = recover(image, '--carve-only', '--include-live', '-t', 'jpeg,pdf', '--start', '1M', '--json');
  expect(result.hashes).toEqual(hashesOf('live', 'photo'));
  expect(result.json()).toMatchObject({ files: 2, intact: 2, partial: 0, failed: 0, skippedLive: 0 });
});

test('carves an image that no driver reads', () => {
  const unknown = fresh('unknown.img');
  writeFileSync(unknown, Buffer.concat([Buffer.alloc(4096, 'x'), files.photo]));
  expect(recover(unknown).hashes).toEqual(hashesOf('photo'));
});

test('replaces nothing unasked, and never the image', () => {
  const { output } = recover(image);
  expectRefusal(strata(['recover', image, '-o', output]), /already exists; use --overwrite or --keep-both/);
  expect(strata(['recover', image, '-o', output, '--overwrite']).status).toBe(0);
  expect(strata(['recover', image, '-o', output, '--overwrite', '--manifest', image]).status).toBe(2);
  expect(readFileSync(image).equals(bytes)).toBe(true);
});

test('a bad flag makes no folder', () => {
  const output = fresh();
  expectRefusal(strata(['recover', image, '-o', output, '-t', 'mbr']), /no type "mbr"/);
  expect(existsSync(output)).toBe(false);
});

test('lists without a folder', () => {
  const { stdout } = strata(['recover', image, '--list', '--json', '-t', 'pdf', '--state', 'intact']);
  expect(JSON.parse(stdout)).toMatchObject({ method: 'carved', runs: [{ offset: 8192, length: files.pdf.length }] });
  expectRefusal(strata(['recover', image, '--list', '--state', 'fine']), /no state "fine"/);
});
