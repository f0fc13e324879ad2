import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Disk } from '../../../../main/engine/compat/disk';
import { Recovery } from '../../../../main/engine/operations/recover/recover';
import { saveFound } from '../../../../main/engine/operations/recover/save-found';
import { makeCard, VOLUME } from '../../../cli/card';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const { bytes, files } = makeCard(fresh);
const { png } = files;
const [WHOLE, SPLIT, LIVE] = [1 << 20, 2 << 20, (2 << 20) + 512];
const REST = LIVE + 1024;

// The volume is free from WHOLE on but for a block at LIVE, which a second copy of the picture lies around.
const image = fresh('split.img');
bytes.set(png, VOLUME + WHOLE);
bytes.set(png.subarray(0, 512), VOLUME + SPLIT);
bytes.set(png.subarray(512), VOLUME + REST);
const [NOTE, SCRIPT] = [WHOLE - 8192, WHOLE - 4096];
const script = Buffer.from('#!/bin/sh\nexit 0\n');
bytes.set(script, VOLUME + SCRIPT);
const note = Buffer.from('A note that somebody deleted.\n');
bytes.set(note, VOLUME + NOTE);
writeFileSync(image, bytes);

function nodeOf(...runs) {
  let size = 0;
  const extents = runs.map(([offset, length]) => ({ kind: 'data', start: (size += length) - length, length, offset }));
  return { name: 'x', type: 'file', id: 1, stat: () => ({ type: 'file', size }), extents: () => extents };
}
const straight = (offset) => nodeOf([offset, png.length]);
const around = nodeOf([SPLIT, 512], [REST, png.length - 512]);
const entry = (path, layout, node, more) => ({ path, named: true, method: 'test', layout, node, ...more });

function recovery(entries, options, freeBytes = 8192) {
  const disk = Disk.open(image);
  const volume = Object.create(disk.mount());
  volume.deleted = () => entries;
  volume.freeRanges = () => [
    { offset: NOTE, length: freeBytes },
    { offset: WHOLE, length: LIVE - WHOLE },
    { offset: REST, length: volume.source.size - REST },
  ];
  disk.mount = () => volume;
  return new Recovery(disk, { range: { offset: VOLUME + WHOLE, length: 2 << 20 }, ...options });
}
const listed = (...args) => [...recovery(...args).steps()].filter(Boolean).map(({ file }) => file);
const brief = (...args) => listed(...args).map(({ path, state }) => `${path ?? 'carved'} ${state}`);

function save(entries, manifest = 'manifest.json') {
  const destination = fresh();
  const steps = saveFound(recovery(entries).steps(), {
    destination,
    manifest: path.join(destination, manifest),
    report: (problem) => expect(problem).toBeUndefined(),
  });
  while (!steps.next().done);
  return (name = manifest) => readFileSync(path.join(destination, name));
}

test('carves around live blocks', () => {
  const { entries } = JSON.parse(save([])());
  expect(entries.map((each) => [each.state, each.sha256, each.runs.length])).toEqual([
    ['intact', sha256(png), 1],
    ['intact', sha256(png), 2],
  ]);
});

test('chooses among layouts by content, and repeats nothing', () => {
  const first = entry('/a', 'assumed', straight(WHOLE));
  const second = entry('/b', 'assumed', straight(SPLIT), { alternatives: [around] });
  expect(brief([first, first, second])).toEqual(['/a intact', '/b intact']);
});

test('says what is overwritten or guessed, and still carves what is whole', () => {
  const entries = [
    entry('/reused', 'recorded', straight(SPLIT)),
    entry('/shared', 'verified', nodeOf([LIVE, 9])),
    entry('/blank', 'assumed', nodeOf([WHOLE + 500_000, 9])),
    entry('/blank.png', 'recorded', nodeOf([WHOLE + 600_000, 9])),
  ];
  expect(brief(entries)).toEqual([
    '/shared intact',
    '/blank guess',
    'carved intact',
    'carved intact',
    '/blank.png guess',
    '/reused partial',
  ]);
  expect(brief(entries, { states: ['partial', 'intact'], maxSize: 9 })).toEqual(['/shared intact']);
  expect(brief(entries, { carveOnly: true })).toHaveLength(2);
});

test('another file in the free blocks of a deleted one is not taken for it', () => {
  const stateOf = (path, size) => listed([entry(path, 'recorded', nodeOf([WHOLE, size]))]).find((f) => f.path).state;
  expect(stateOf('/photo.jpg', png.length + 5000)).toBe('partial');
  expect(stateOf('/misnamed.jpg', png.length)).toBe('intact');
  expect(stateOf('/with-trailer.png', png.length + 5000)).toBe('intact');
});

test('an assumed layout that the content refutes is partial', () => {
  const broken = nodeOf([WHOLE, 512], [WHOLE + 500_000, png.length - 500]);
  expect(brief([entry('/broken.png', 'assumed', broken)])).toContain('/broken.png partial');
});

test('writes versions under their path, and lists them in DFXML', () => {
  const read = save(
    [entry('/d/<a>.png', 'recorded', straight(WHOLE)), entry('/d/<a>.png', 'recorded', around)],
    'm.xml',
  );
  expect(read('volume-1/d/<a>.png').equals(png)).toBe(true);
  expect(read('volume-1/d/<a> (2).png').equals(png)).toBe(true);
  const xml = read().toString();
  expect(xml).toContain('<filename>d/&#60;a&#62;.png</filename>');
  expect(xml).toContain(`<byte_run file_offset="512" img_offset="${VOLUME + REST}" len="${png.length - 512}"/>`);
  expect(xml).toContain(sha256(png));
});

test('lets the content end a file whose size is inferred', () => {
  const orphan = entry('/$orphans/7', 'assumed', nodeOf([WHOLE, png.length - 1]), { named: false });
  expect(listed([orphan])[0]).toMatchObject({ path: '/$orphans/7.png', size: png.length, state: 'intact' });
});

describe('text', () => {
  const options = { range: { offset: VOLUME + NOTE, length: 512 } };

  test('is carved as a guess, which stops before live blocks', () => {
    const name = expect.stringMatching(/^\d+-guess\.txt$/);
    expect(listed([], options)).toMatchObject([{ name, type: 'txt', state: 'guess', size: note.length }]);
    expect(listed([], options, 20)).toMatchObject([{ size: 20, runs: [{ length: 20 }] }]);
  });

  test.each([
    ['/note.text', 'recorded', 'intact'],
    ['/note', 'assumed', 'guess'],
    ['/note.png', 'recorded', 'guess'],
  ])('gives %s its type, and leaves its state alone', (path, layout, state) => {
    expect(listed([entry(path, layout, nodeOf([NOTE, note.length]))], options)).toMatchObject([
      { path, state, type: 'txt' },
    ]);
  });
});

test('a recorded size confirms a file that has no end mark', () => {
  const range = { offset: VOLUME + SCRIPT, length: 512 };
  const stateAt = (size) =>
    listed([entry('/run', 'recorded', nodeOf([SCRIPT, size]))], { range }).find((f) => f.path).state;
  expect([script.length, script.length + 100].map(stateAt)).toEqual(['intact', 'partial']);
  expect(brief([entry('/run', 'assumed', nodeOf([SCRIPT, script.length]))], { range })).toEqual(['/run intact']);
});
