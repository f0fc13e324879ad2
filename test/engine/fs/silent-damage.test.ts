/* Damage that no checksum covers in MT, FCFS and treedisk, which reading must still report. */

import { bufferSource, readBytes } from '../../../main/engine/core/source';
import { extentsOf } from '../../../main/engine/fs/api/content';
import { lookup } from '../../../main/engine/fs/api/walk';
import { fcfs } from '../../../main/engine/fs/fcfs';
import { FcfsStore } from '../../../main/engine/fs/fcfs/write/objects';
import { mt } from '../../../main/engine/fs/mt';
import { treedisk } from '../../../main/engine/fs/treedisk';
import { storeSource } from '../../../main/engine/io/blockstore/bytes';
import { noise } from '../../support/random';
import * as objects from './fcfs/support';
import { filled, fresh, peek, poke } from './mt/support';
import { imageOf } from './treedisk/support';

/** What is reported while the volume is listed and one file is mapped. */
function said(driver, source, path, options = {}) {
  const lines = [];
  const report = ({ severity, where, what }) => lines.push(`${severity} ${where}: ${what}`);
  const { root } = driver.mount(source, { report, ...options });
  Array.from(root.children());
  Array.from(extentsOf(lookup(root, path).node));
  return lines.join('\n');
}

describe('MT', () => {
  const [SIZE, FIRST_SLOT] = [17, 18];
  function sample(blocks) {
    const store = filled(fresh(blocks), { '/a': noise(1024, 1), '/b': noise(1024, 2) });
    return { store, source: storeSource(store), a: peek(store, 0, 5), b: peek(store, 0, 6) };
  }

  test('over 64 MiB, a block that is free or shared is reported', () => {
    const { store, source, a, b } = sample(131_100);
    expect(said(mt, source, '/a')).toBe('');
    poke(store, a, FIRST_SLOT, 5000);
    expect(said(mt, source, '/a')).toMatch('damage /a: the free list holds block 5000');
    poke(store, a, FIRST_SLOT, peek(store, b, FIRST_SLOT));
    expect(said(mt, source, '/a')).toMatch(/damage \/a: block \d+ is data block 0 of \/a and data block 0 of \/b/);
    expect(said(mt, source, '/a', { verify: false })).toBe('');
  });

  test('a size that leaves blocks behind is noted', () => {
    const { store, source, a } = sample(40);
    poke(store, a, SIZE, 512);
    expect(said(mt, source, '/a')).toMatch(/^note \/a: .*may be cut short$/);
  });
});

describe('treedisk', () => {
  test('a shared block is reported on a volume too large for detection to see whole', () => {
    const bytes = imageOf(40_000, { 0: noise(512, 1), 1: noise(512, 2) });
    expect(said(treedisk, bufferSource(bytes), '/1')).toBe('');
    // The root of /1 becomes a block that the end of the free list names.
    let list = bytes.readUInt32LE(4);
    while (bytes.readUInt32LE(list * 512) !== 0) list = bytes.readUInt32LE(list * 512);
    bytes.writeUInt32LE(bytes.readUInt32LE(list * 512 + 4), 512 + 8);
    expect(said(treedisk, bufferSource(bytes), '/1')).toMatch(/damage .*already part of \/1/);
    expect(said(treedisk, bufferSource(bytes), '/1', { verify: false })).toBe('');
  });

  test('zeroed pointers do not pass for holes', () => {
    const bytes = imageOf(200, { 0: noise(4096) });
    const root = bytes.readUInt32LE(512) * 512;
    bytes.fill(0, root, root + 4);
    expect(said(treedisk, bufferSource(bytes), '/0')).toMatch('note volume: 1 block is neither free nor in a store');
    bytes.fill(0, root, root + 512);
    expect(said(treedisk, bufferSource(bytes), '/0')).toMatch('damage /0: one of its indirect blocks is all zeros');
  });
});

describe('FCFS', () => {
  const firstExtent = (source, name) => [...objects.mount(source).root.child(name).extents()][0];

  test('an index entry that is stale or zeroed is reported', () => {
    const { store, source, put, objects: writer } = objects.fresh();
    put(1, 'old');
    writer.sync();
    const { offset } = firstExtent(source, '$index');
    const table = readBytes(source, offset, 512);
    put(1, 'new');
    put(2, 'other');
    writer.sync();
    expect(said(fcfs, source, '/1')).toBe('');
    store.write(offset / 512, table);
    expect(said(fcfs, source, '/1')).toMatch(/damage \/1: the index gives revision 1.*\ndamage \/2: .*has no entry/);
    expect(said(fcfs, source, '/1', { verify: false })).toBe('');
  });

  test('zeroed content stays known through a repair, until it is replaced', () => {
    const { store, source, put } = objects.fresh();
    put(1, noise(2048));
    const block = firstExtent(source, '1').offset / 512;
    store.write(block + 2, Buffer.alloc(512));
    expect(objects.problems(source)).toEqual([expect.stringMatching('^/1: .*zeros')]);
    expect(() => new FcfsStore(store).open(1).read(Buffer.alloc(2048), 0)).toThrow('zeros');
    store.write(block, Buffer.alloc(512));
    fcfs.writing.repair(store, { report: objects.fail });
    expect(() => objects.contentOf(objects.mount(source), '1')).toThrow('zeros');
    new FcfsStore(store).put(1, { '': bufferSource(noise(100)) });
    expect(objects.problems(source)).toEqual([]);
  });
});
