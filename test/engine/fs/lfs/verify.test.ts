import path from 'node:path';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { lookup } from '../../../../main/engine/fs/api/walk';
import { lfs } from '../../../../main/engine/fs/lfs';
import { MARKED } from '../../../../main/engine/fs/lfs/file';
import { storeSource, writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { native } from '../../../support/native';
import { Overlay, PowerStore } from '../../../support/power';
import { noise } from '../../../support/random';
import { mounted } from '../linux';
import { blockOf, CONTENT, fileAt, flip, sample } from './corruptions';
import { blank, damageIn, edit, logOf, MIB, mount, small, stateOf } from './rig';

const reader = (store, options = {}) => mounted(lfs, storeSource(store), options);
const refusedIn = (store) => Object.keys(CONTENT).filter((name) => reader(store).read(name) instanceof Error);

/** The sample, with a byte of /big flipped that the specification's sampled checksum does not cover. */
function flipped() {
  const store = sample();
  flip(store, blockOf(store, '/big', 400) * 4096 + 99);
  return store;
}

describe('reading', () => {
  test('catches a flip in each sector of a data block, sampled or not', () => {
    const offset = blockOf(sample(), '/d/e/f') * 4096;
    for (const within of [0, 31, 32, 511, 700, 1300, 1800, 2300, 2800, 3300, 4095]) {
      const store = sample();
      flip(store, offset + within);
      expect(reader(store).read('/d/e/f').message).toMatch(/has a bad checksum \(one checksum covers all the files/);
    }
  });

  test('refuses only the file concerned, also in the library, and gives its bytes when told not to verify', () => {
    const store = flipped();
    expect(refusedIn(store)).toEqual(['/big']);
    expect(() => edit(store).readFile('/big')).toThrow(/^\/big: its data may be wrong/);
    const handle = edit(store).open('/big');
    expect(handle.read(Buffer.alloc(4096), 0)).toBe(4096);
    expect(() => handle.read(Buffer.alloc(1), 400 * 4096)).toThrow('bad checksum');
    expect(reader(store, { verify: false }).read('/big')[400 * 4096 + 99]).toBe(
      CONTENT['/big'][400 * 4096 + 99] ^ 0x40,
    );
  });

  test.each([
    ['a size', 25],
    ['a pointer', 64 + 1],
  ])('refuses a file after a flip in %s of its inode', (_, field) => {
    const store = sample();
    flip(store, fileAt(store, '/d/e/f').address + field);
    expect(reader(store).read('/d/e/f')).toBeInstanceOf(Error);
    expect(() => edit(store).readFile('/d/e/f')).toThrow('its inode may be wrong');
  });

  test('does not take a zeroed indirect block for a hole, nor a zeroed size for an empty file', () => {
    const store = sample();
    const indirect = Number(fileAt(store, '/big').inode.i_block.readBigUInt64LE(21 * 8));
    writeBytes(store, indirect * 4096, Buffer.alloc(4096));
    writeBytes(store, fileAt(store, '/a').address + 24, Buffer.alloc(8));
    const kinds = [...lookup(mount(store).root, '/big').node.extents()].map(({ kind }) => kind);
    expect(kinds).not.toContain('hole');
    expect(refusedIn(store)).toEqual(expect.arrayContaining(['/a', '/big']));
  });

  test('names a folder whose entries fail their checksum, and still lists it', () => {
    const store = sample();
    flip(store, blockOf(store, '/d/e') * 4096 + 4000);
    const disk = reader(store);
    expect(disk.paths()).toContain('/d/e/f');
    expect(lookup(disk.volume.root, '/d/e/f').node.doubt()).toMatch('its name may be wrong');
    expect(lookup(mount(sample()).root, '/d/e/f').node.doubt()).toBeUndefined();
    expect(disk.said()).toMatch(/^\/d\/e: its .* may be wrong/m);
  });

  test('refuses a segment whose write was lost, though what is left in it has good checksums', () => {
    const store = small(24);
    const volume = edit(store);
    const old = new Map();
    for (let round = 0; round < 30; round++) {
      volume.writeFile('/f', noise(3 * MIB, round));
      volume.sync();
      const segment = blockOf(store, '/f', 300) >> 8;
      if (old.has(segment)) {
        writeBytes(store, segment * MIB, old.get(segment));
        return expect(reader(store).read('/f').message).toMatch('whose summary, and with it the checksum, is lost');
      }
      old.set(segment, readBytes(storeSource(store), segment * MIB, MIB));
    }
    throw new Error('No segment was used twice.');
  });

  test.each([
    ['body', ({ start }) => start * 4096 + 99],
    ['summary', ({ end }) => end * 4096 - 20],
  ])('says so when a commit after the last sync is dropped for a bad %s', (_, place) => {
    const store = sample();
    const volume = edit(store);
    volume.writeFile('/a', Buffer.from('newer'));
    volume.fsync();
    expect(reader(store).said()).not.toMatch('older');
    flip(store, place(logOf(store).at(-1)));
    expect(reader(store).read('/a').equals(CONTENT['/a'])).toBe(true);
    expect(reader(store).said()).toMatch('files may be older than they last were');
  });

  test('gives the bytes of a staged patch, which breaks its checksum on purpose', () => {
    const isPatched = jest.fn(() => true);
    expect(reader(flipped(), { isPatched }).read('/big')).toHaveLength(3 * MIB);
    expect(isPatched).toHaveBeenCalledTimes(1);
  });

  test('verifies a snapshot, and gives its bytes when told not to', () => {
    const store = sample();
    const [{ offset }] = lookup(mount(store).history.mount('first').root, '/old').node.extents();
    flip(store, offset + 99);
    const read = (verify) => readBytes(mount(store, undefined, verify).history.mount('first').source, offset, 100);
    expect(() => read(true)).toThrow('has a bad checksum');
    expect(read(false)[99]).toBe(noise(20000, 4)[99] ^ 0x40);
  });
});

describe('damage stays known', () => {
  /** A damaged file in a mostly dead segment, which any cleaner would take. */
  function cleanable(store = blank()) {
    const volume = edit(store);
    for (let index = 0; index < 110; index++) {
      volume.writeFile(`/${index}`, noise(200_000, index));
      volume.sync();
    }
    for (let index = 0; index < 110; index++) if (index % 4 !== 2) volume.remove(`/${index}`);
    volume.close();
    flip(store, blockOf(store, '/6', 3) * 4096 + 99);
    return store;
  }

  test.each([
    ['clean', (volume) => volume.clean()],
    ['emergency cleaning', (volume) => volume.parts.collector.reach(100, true)],
    ['idle cleaning', (volume) => volume.idle()],
  ])('%s leaves a bad partial segment where it is, and cleans the others', (_, clean) => {
    const store = cleanable(small(60));
    const block = blockOf(store, '/6', 3);
    const said = [];
    const volume = edit(store, { report: ({ what }) => said.push(what) });
    // The idle cleaner counts changes from its first call.
    volume.idle();
    for (let round = 0; round < 20; round++) {
      volume.writeFile('/churn', noise(9000, round));
      volume.sync();
    }
    clean(volume);
    expect(volume.statistics().cleaned_segs).toBeGreaterThan(0);
    volume.close();
    expect(said.join()).toMatch('it is not cleaned');
    expect(blockOf(store, '/6', 3)).toBe(block);
    expect(damageIn(store).join('\n')).toMatch(/^\/6: /m);
    expect(reader(store).read('/6')).toBeInstanceOf(Error);
  });

  test.each([
    ['a write to part of a bad block', (volume) => volume.open('/big', 'r+').write(Buffer.of(1), 400 * 4096)],
    ['truncating within a bad block', (volume) => volume.truncate('/big', 400 * 4096 + 200)],
  ])('after %s', (_, change) => {
    const store = flipped();
    const volume = edit(store);
    change(volume);
    volume.close();
    expect(damageIn(store)).toContain(`/big: ${MARKED}`);
    expect(reader(store).read('/big').message).toBe(MARKED);
    expect(stateOf(store).superblock.s_minor_rev_level).toBe(1);
  });

  test('after a change of mode rewrites a bad inode', () => {
    const store = sample();
    flip(store, fileAt(store, '/d/e/f').address + 24);
    const volume = edit(store);
    volume.setAttributes('/d/e/f', { mode: 0o600 });
    volume.close();
    expect(reader(store).read('/d/e/f').message).toBe(MARKED);
  });

  test.each([
    ['replaced', (volume) => volume.writeFile('/big', Buffer.from('new'))],
    ['replaced by a long file', (volume) => volume.writeFile('/big', CONTENT['/big'])],
    ['removed', (volume) => volume.remove('/big')],
  ])('after a repair and a cleaning, until the file is %s', (_, end) => {
    const store = flipped();
    lfs.writing.repair(store, { report: () => undefined });
    const volume = edit(store);
    volume.clean();
    expect([damageIn(store), refusedIn(store)]).toEqual([[`/big: ${MARKED}`], ['/big']]);
    const watched = new PowerStore(new Overlay(store));
    expect([lfs.writing.repair(watched, { report: () => undefined }), watched.events]).toEqual([[], []]);
    end(volume);
    volume.close();
    expect(damageIn(store)).toEqual([]);
  });

  test('no edit goes by an ifile that fails its checksum', () => {
    const store = sample();
    flip(store, logOf(store).at(-1).start * 4096 + 4000);
    expect(() => edit(store)).toThrow(/^the ifile: .*run check --repair/);
  });

  test('in the frozen volume of version 1.1', () => {
    const fixture = path.join(__dirname, '../../../fixtures/lfs/v1.1.img.xz');
    const source = bufferSource(native('xz', ['-dc', fixture], { encoding: 'buffer' }));
    expect(mounted(lfs, source).read('/sound.txt').toString()).toBe('sound');
    expect(mounted(lfs, source).read('/doubtful.txt').message).toBe(MARKED);
    expect(mounted(lfs, source, { verify: false }).read('/doubtful.txt').toString()).toBe('Doubtful');
  });
});
