import { bufferSource } from '../../../../main/engine/core/source';
import { GONE } from '../../../../main/engine/fs/api/driver';
import { fcfs } from '../../../../main/engine/fs/fcfs';
import { FcfsStore } from '../../../../main/engine/fs/fcfs/write/objects';
import { noise, random } from '../../../support/random';
import { contentOf, fail, fresh, hashes, mount, problems } from './support';

const quiet = () => undefined;

function filled(superblockAt = 0, sectors = 4500) {
  const made = fresh(sectors, { superblockAt, label: 'Store' });
  const { put, objects, store, source } = made;
  put(1, noise(40_000));
  put(2, 'old');
  put(3, 'deleted');
  objects.sync();
  put(2, 'new');
  objects.open(3).remove();
  objects.sync();
  const wipe = (first, count = 1) => store.write(first, Buffer.alloc(count * 512));
  const repair = () => {
    const done = fcfs.writing.repair(store, { report: fail });
    expect(problems(source)).toEqual([]);
    return done.join('\n');
  };
  return { ...made, wipe, repair, wanted: hashes(mount(source)), past: hashes(mount(source).history.mount('1')) };
}

test('zeros and noise are not FCFS', () => {
  for (const bytes of [Buffer.alloc(0), Buffer.alloc(1 << 18), noise(1 << 18)]) {
    expect(fcfs.probe(bufferSource(bytes), { format: 'fcfs' }).found).toBe(false);
  }
});

test.each([0, 1])('with the superblock in block %i, it opens from each backup', (origin) => {
  for (const lost of [4096 + origin, 4499]) {
    const { source, wipe, repair, wanted } = filled(origin);
    [origin, lost].forEach((block) => wipe(block));
    expect(fcfs.probe(source)).toMatchObject({ found: true, label: 'Store' });
    expect(() => mount(source)).toThrow('is read in its place');
    expect(hashes(mount(source, quiet))).toEqual(wanted);
    expect(repair()).toMatch('rewrote the superblock');
  }
});

test('with no superblock, index or bitmap, it is rebuilt from the onodes, history too', () => {
  const { source, wipe, repair, wanted, past } = filled(1);
  wipe(0, 12);
  wipe(4097, 2);
  wipe(4499);
  expect(fcfs.probe(source, { format: 'fcfs' })).toMatchObject({ found: true, size: 4500 * 512 });
  expect(hashes(mount(source, quiet))).toEqual(wanted);
  expect(repair()).toMatch('from an onode');
  expect(hashes(mount(source))).toEqual(wanted);
  expect(hashes(mount(source).history.mount('1'))).toEqual(past);
});

test.each([
  ['second', 0, 256],
  ['first', 256, 512],
])('an onode with only its %s magic is recognised, refused, and replaced by its last revision', (left, from, to) => {
  const { store, source, repair } = filled();
  const { offset } = mount(source).root.child('2').definitions()[0];
  const block = Buffer.alloc(512);
  store.read(offset / 512, block);
  store.write(offset / 512, block.fill(0x55, from, to));
  const said = `only its ${left} magic is left`;
  expect(problems(source)[0]).toMatch(said);
  expect(() => contentOf(mount(source), '2')).toThrow(said);
  const signature = fcfs.signatures.find(({ magic, magicOffset }) => block.indexOf(magic) === magicOffset);
  expect(signature.examine(source, offset)).toMatchObject({
    state: 'partial',
    description: expect.stringMatching(said),
  });
  expect(() => new FcfsStore(store)).toThrow('check --repair');
  expect(repair()).toMatch('/2 is now revision 1');
  expect(contentOf(mount(source), '2').toString()).toBe('old');
  expect(() => contentOf(mount(source).history.mount('2'), '2')).toThrow(GONE);
});

test('whichever blocks are lost, one repair leaves a clean volume that can be written', () => {
  const rng = random(5);
  for (let round = 0; round < 60; round++) {
    const { store, source, repair } = filled(round % 2, 200);
    for (const block of [rng.below(20), rng.below(20), 85 + rng.below(20)]) store.write(block, noise(512, round));
    repair();
    new FcfsStore(store).create().write(noise(5000), 0);
    expect(problems(source)).toEqual([]);
  }
});
