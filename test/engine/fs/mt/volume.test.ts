import { readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { bufferSource } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { mt } from '../../../../main/engine/fs/mt';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { cutAtEveryWrite } from '../../../support/journaled';
import { describeVolume, Trial } from '../../../support/model';
import { noise } from '../../../support/random';
import {
  contentOf,
  edit,
  filled,
  fresh,
  imageOf,
  mount,
  passesPlainCheck,
  peek,
  poke,
  problems,
  storeOf,
  whole,
  words,
} from './support';

const BOTH = { indirect: true, directories: true };
const none = (count) => Array(count).fill(-1);

test('a plain image is the specified bytes', () => {
  const expected = Buffer.alloc(5 * 512);
  words(0xabbaabba, 0xf00bf00b, 512, 5, 3, 1, ...none(122), 0xdeadbeef).copy(expected);
  expected.write('hi', 516);
  words(3, 2, ...none(109)).copy(expected, 512 + 68);
  expected.write('abc', 1024);
  expected.writeInt32LE(4, 1536);
  expected.writeInt32LE(-1, 2048);
  expect(imageOf(filled(fresh(5), { '/hi': Buffer.from('abc') }))).toEqual(expected);
});

test('a plain image refuses the extensions, and stays as it was', () => {
  const store = fresh(300);
  expect(() => edit(store).mkdir('/d')).toThrow('--directories');
  expect(() => filled(store, { '/a': noise(56_321) })).toThrow('--indirect');
  expect(imageOf(store).equals(imageOf(fresh(300)))).toBe(true);
});

test('the marker passes the original check', () => {
  const store = fresh(8, BOTH);
  expect([passesPlainCheck(store), edit(store).list('/')]).toEqual([true, []]);
});

test('the frozen image of version 1 opens whole, and can be edited', () => {
  const store = storeOf(gunzipSync(readFileSync(path.join(__dirname, '../../../fixtures/mt/v1.img.gz'))));
  expect(contentOf(store, '/photos/2009/large.txt').toString()).toBe('0123456789\n'.repeat(11_000));
  expect(contentOf(store, '/note.txt').toString()).toBe('hello\n');
  expect(problems(filled(store, { '/more': null, '/more/a': noise(60_000) }))).toEqual([]);
});

test.each([51_201, 51_712, 52_000, 56_320, 56_321])('an unmarked indirect file of %d bytes is recognised', (size) => {
  for (const unused of [-1, 7]) {
    const store = filled(fresh(130, { indirect: true }), { '/a': noise(size) });
    poke(store, 1, 13, 0);
    for (let word = 118 + 1; word < 128; word++) poke(store, 2, word, unused === -1 ? -1 : 0);
    poke(store, peek(store, 2, 118), 127, unused);
    expect([contentOf(store, '/a').equals(noise(size)), problems(store)]).toEqual([true, []]);
  }
});

test('a plain file whose last block looks like an indirect one is read as data', () => {
  const bytes = Buffer.concat([noise(51_200), words(120, ...none(127))]);
  const store = filled(fresh(130), { '/a': bytes });
  expect([contentOf(store, '/a').equals(bytes), problems(store)]).toEqual([true, []]);
});

test.each([{}, { indirect: true }, BOTH])('the editor agrees with the model, with %j', (features) => {
  const store = fresh(700, features);
  const sizes = [0, 512, 3000, 56_320, 130_000];
  const weights = features.directories ? {} : { mkdir: 0 };
  const trial = new Trial(edit(store), { seed: 'mt', sizes, edges: [0, 512, 51_200, 56_320, 116_736], weights });
  // As in POSIX, a path through a file is ENOTDIR; the model alone would say ENOENT.
  const get = trial.model.get.bind(trial.model);
  trial.model.get = (path) => {
    if (path.lastIndexOf('/') > 0) trial.model.place(path);
    return get(path);
  };
  for (let round = 0; round < 15; round++) {
    for (let step = 0; step < 25; step++) trial.step();
    expect(problems(store)).toEqual([]);
    expect(describeVolume(mount(store))).toEqual(trial.model.describe());
    if (!features.indirect) expect(passesPlainCheck(store)).toBe(true);
    trial.reopened(edit(store));
  }
  expect(trial.tally['rename ok']).toBeGreaterThan(10);
});

test('edits survive a power cut at every write', () => {
  const edits = [
    (editor) => editor.mkdir('/d'),
    (editor) => editor.writeFile('/d/a', bufferSource(noise(52_000))),
    (editor) => editor.rename('/d/a', '/b'),
    (editor) => editor.truncate('/b', 600),
    (editor) => editor.remove('/b'),
  ];
  const inspect = (source) => expect(problems(storeOf(whole(source)))).toEqual([]);
  expect(cutAtEveryWrite(mt.writing, fresh(120, BOTH), edits, { inspect }).torn).toBeGreaterThan(0);
});

test('every pointer can be followed, and the map shows each class', () => {
  const volume = mount(filled(fresh(120, BOTH), { '/d': null, '/d/a': noise(52_000) }));
  const root = volume.structures();
  const follow = (node, name) => structureAt(root, node.fields().find((field) => field.name === name).link.structure);
  const trail = ['file[1]', 'block[0]', 'file[0]', 'block[100]', 'block[1]'];
  expect(trail.reduce(follow, structureAt(root, ['zero'])).summary).toBe('data block 101 of /d/a');
  expect(['free_list_head', 'next'].reduce(follow, structureAt(root, ['zero'])).label).toBe('Block 109');
  const [map] = volume.maps();
  const classes = [0, 2, 3, 5, 105, 108].map((cell) => map.metrics[0].categories[map.cell(cell).values.class]);
  expect(classes).toEqual(['Zero block', 'Inode', 'Directory', 'Data', 'Indirect', 'Free']);
  expect([...volume.freeRanges({ offset: 0, length: 1e6 })]).toEqual([{ offset: 108 * 512, length: 12 * 512 }]);
});

test('signatures look past the magic', () => {
  const source = storeSource(filled(fresh(9, BOTH), { '/d': null, '/a': noise(5) }));
  const starts = [0, 4, 3];
  mt.signatures.forEach((signature, index) => {
    expect(signature.examine(source, starts[index] * 512).state).toBe('intact');
    for (const rest of [noise(512), Buffer.alloc(512)]) {
      expect(signature.examine(bufferSource(Buffer.concat([signature.magic, rest])), 0)).toBeUndefined();
    }
  });
});

describe('check and repair', () => {
  // Inode 1 has blocks 2 and 3, inode 4 has 5 and 6, and 7 to 11 are free.
  const sample = () => filled(fresh(12), { '/a': noise(1000, 'a'), '/b': noise(1000, 'b') });
  const mend = (store) => {
    expect(mt.writing.repair(store, { report() {} })).not.toEqual([]);
    expect(problems(store)).toEqual([]);
  };

  test.each([
    [[0, 0, 1], /magic1 is 0x00000001/],
    [[0, 3, 20], /block_cnt is 20, but the image holds 12/],
    [[0, 4, 9], /no file claims blocks 7–8/],
    [[0, 4, 5], /free list holds block 5, though 5 is data block 0 of \/b; likely the zero block was not written/],
    [[9, 0, 8], /free block 9 leads back to block 8.*freed twice/],
    [[11, 0, 0], /free block 11 is 0, the zero block/],
    [[0, 5, -1], /inode of "a", holding blocks 2–3, but no directory/],
    [[0, 7, 1], /file\[2\] names inode 1/],
    [[0, 7, 0], /an empty slot must hold -1/],
    [[1, 0, 0], /\/a: its inode, block 1, starts with 0x00000000/],
    [[4, 0, 7], /freed inode of \/b; likely unlink/],
    [[4, 18, 2], /block 2 is data block 0 of \/a and data block 0 of \/b/],
    [[4, 17, 2000], /needs block\[2\].*without a block being allocated/],
    [[4, 17, 100], /block 6 past its size of 100/],
    [[4, 17, -5], /size in inode 4 is -5/],
    [[4, 1, 97], /inodes 1 and 4 both have this name/],
    [[4, 1, ...Array(16).fill(0x61616161)], /has no NUL/],
  ])('%j gives %s', (harm, explanation) => {
    const store = sample();
    poke(store, ...harm);
    expect(problems(store).join('\n')).toMatch(explanation);
    expect(() => edit(store)).toThrow('damaged');
    mend(store);
    expect([passesPlainCheck(store), contentOf(store, '/a').equals(noise(1000, 'a'))]).toEqual([true, true]);
  });

  test('a lost folder comes back with its content, and its .. is mended', () => {
    const store = filled(fresh(20, BOTH), { '/d': null, '/d/e': null, '/d/e/a': noise(600) });
    poke(store, 3, 5, -1);
    mend(store);
    expect(contentOf(store, '/e/a')).toEqual(noise(600));
  });

  test('a bad pointer is never read as data, and a shared block is reported to whoever reads it', () => {
    const store = sample();
    poke(store, 4, 18, 2, 99);
    expect(() => contentOf(store, '/b')).toThrow('past the last block');
    const found = [];
    describeVolume({
      source: storeSource(store),
      root: { children: () => [...mount(store, (each) => found.push(each.where)).root.children()].slice(0, 1) },
    });
    expect(found).toEqual(['/a']);
  });
});
