import { PowerStore } from '../../../support/power';
import { noise } from '../../../support/random';
import { blockOf, flip, corrupted, CORRUPTIONS, corruptSnapshot, sample } from './corruptions';
import { blank, damageIn, edit, MIB } from './rig';

test('finds nothing in sound volumes', () => {
  expect(damageIn(blank())).toEqual([]);
  expect(damageIn(sample())).toEqual([]);
});

test.each(Object.keys(CORRUPTIONS))('finds damage to %s', (name) => {
  expect(damageIn(corrupted(name)).join('\n')).toMatch(CORRUPTIONS[name][1]);
});

test('names the snapshot and the file that a bad checksum concerns', () => {
  const store = sample();
  corruptSnapshot(store);
  expect(damageIn(store)).toContain('snapshot first, /old: it has 5 blocks not covered by a valid checksum');
});

test('takes no interest in a partial segment that is dead', () => {
  const store = sample();
  const block = blockOf(store, '/big', 400);
  const fs = edit(store);
  fs.remove('/big');
  fs.close();
  flip(store, block * 4096);
  expect(damageIn(store)).toEqual([]);
});

test('follows collision chains through a deep index, and misses no collision bit', () => {
  const store = blank(100, { hashBits: 3 });
  const fs = edit(store);
  fs.mkdir('/d');
  for (let index = 0; index < 2600; index++) fs.mknod(`/d/${String(index).padEnd(255, '-')}`, { kind: 'fifo' });
  fs.sync();
  const folder = fs.names.get('/d');
  expect(folder.inode.i_depth).toBe(2);
  expect(damageIn(store)).toEqual([]);
  folder.modify(fs.names.folder('/d').indexItems(0)[0].block_no)[16] ^= 1;
  fs.sync();
  expect(damageIn(store).join()).toMatch(/^\/d: its index is out of order/);
});

test('takes nothing that a crash leaves for damage', () => {
  const store = new PowerStore(sample());
  const fs = edit(store);
  fs.open('/a', 'r');
  fs.remove('/a');
  fs.remove('/d/link');
  fs.fsync();
  fs.writeFile('/big', noise(MIB + 1, 9));
  fs.createSnapshot('second');
  for (const { store: cut } of store.cuts({ fates: ['torn', 'reordered'] })) expect(damageIn(cut)).toEqual([]);
});
