/* Volumes whose blocks were used by one file after another. The volume is real, and its records are made up. */

import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Disk } from '../../../../main/engine/compat/disk';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { pathGlob } from '../../../../main/engine/operations/recover/path-glob';
import { Recovery } from '../../../../main/engine/operations/recover/recover';
import { refind } from '../../../../main/engine/operations/recover/refind';
import { makeCard, VOLUME } from '../../../cli/card';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const { bytes: card } = makeCard(fresh);
const cardPath = fresh('card.img');
writeFileSync(cardPath, card);
const { unit } = Disk.open(cardPath).mount();
const BLOCK = unit.size;
const AREA = { offset: unit.offset + Math.ceil((1 << 20) / BLOCK) * BLOCK, length: 32 * BLOCK };
const at = (block) => AREA.offset + block * BLOCK;

/** A gzip file that does not compress, and ends in the middle of its last block. */
function archive(seed, blocks) {
  const noise = Array.from({ length: (blocks * BLOCK) / 32 - 8 }, (_, index) =>
    sha256(Buffer.from(`${seed} ${index}`)),
  );
  return gzipSync(Buffer.from(noise.join(''), 'hex'));
}

function entry(path, block, size, layout = 'assumed', seconds = 0) {
  const extents = block === undefined ? [] : [{ kind: 'data', start: 0, length: size, offset: at(block) }];
  const stat = () => ({ type: 'file', size, mtime: { seconds, nanoseconds: 0 } });
  return {
    path,
    named: true,
    method: 'test',
    layout,
    node: { name: 'x', type: 'file', id: 1, stat, extents: () => extents },
  };
}

/** Writes each content to its blocks, in order, and recovers. Only `AREA` is free, but for the block `live`. */
function recover(writes, entries, { live, unreachable, ...options } = {}) {
  const bytes = readFileSync(cardPath).fill(0, VOLUME + at(0), VOLUME + at(32));
  for (const [content, ...blocks] of writes) {
    for (const [index, block] of blocks.entries()) {
      bytes.fill(0, VOLUME + at(block), VOLUME + at(block + 1));
      content.copy(bytes, VOLUME + at(block), index * BLOCK, (index + 1) * BLOCK);
    }
  }
  const image = fresh('reused.img');
  writeFileSync(image, bytes);
  const disk = Disk.open(image);
  const volume = Object.create(disk.mount());
  volume.deleted = () => entries;
  volume.unreachable = () => unreachable ?? [];
  const between = (from, to) => ({ offset: at(from), length: (to - from) * BLOCK });
  volume.freeRanges = () => (live === undefined ? [AREA] : [between(0, live), between(live + 1, 32)]);
  disk.mount = () => volume;
  const range = { offset: VOLUME + AREA.offset, length: AREA.length };
  return [...new Recovery(disk, { range, lostRange: range, ...options }).steps()].filter(Boolean).map((found) => {
    const { source, node } = refind(disk, found.file, found.key);
    const read = (offset = 0, length = found.file.size) => {
      const target = Buffer.alloc(length);
      new ContentSource(source, node).readInto(offset, target);
      return target;
    };
    return { ...found.file, revision: found.revision, read };
  });
}
const brief = (results) => results.map(({ path, state }) => `${path ?? 'carved'} ${state}`).sort();
const named = (results, path) => results.find((each) => each.path === path);

const [kept, other, split] = [archive(1, 2), archive(2, 2), archive(3, 5)];

describe('a file in the gaps between others', () => {
  const writes = [
    [kept, 2, 3],
    [other, 6, 7],
    [split, 0, 1, 4, 5, 8],
  ];
  const entries = [entry('/kept.gz', 2, kept.length), entry('/split.gz', 0, split.length)];

  test('comes back with its name, and only once', () => {
    const results = recover(writes, entries);
    expect(brief(results)).toEqual(['/kept.gz intact', '/split.gz intact', 'carved intact']);
    expect(named(results, '/split.gz').reassembled).toBe(true);
    expect(named(results, '/split.gz').read().equals(split)).toBe(true);
  });

  test('comes back without a name', () => {
    const whole = recover(writes, []).find(({ reassembled }) => reassembled);
    expect(whole.read().equals(split)).toBe(true);
  });

  test('is followed from the end of the volume to its start', () => {
    const results = recover([[split, 30, 31, 0, 1, 2]], [entry('/split.gz', 30, split.length)]);
    expect(named(results, '/split.gz').read().equals(split)).toBe(true);
  });

  test('is solved after a fragmented file that lies inside it', () => {
    const nested = [
      [kept, 3, 4],
      [other, 2, 5],
      [split, 0, 1, 6, 7, 8],
    ];
    const results = recover(nested, [entry('/split.gz', 0, split.length), entry('/other.gz', 2, other.length)]);
    expect(brief(results)).toEqual(['/other.gz intact', '/split.gz intact', 'carved intact']);
  });

  test('stays partial in a quick recovery, and does not show the others', () => {
    const broken = named(recover(writes, entries, { quick: true }), '/split.gz');
    expect(broken.state).toBe('partial');
    expect(() => broken.read(2 * BLOCK, 1)).toThrow('another file');
  });

  test('is given at once and then replaced, if that is asked for', () => {
    const [first, last] = recover(writes, entries, { provisional: true }).filter(({ revision }) => revision);
    expect(first).toMatchObject({ state: 'partial', revision: { status: 'provisional' } });
    expect(last).toMatchObject({ state: 'intact', revision: { id: first.revision.id, status: 'final' } });
  });

  test('is chosen by its path, and carving can be left out', () => {
    expect(brief(recover(writes, entries, { path: pathGlob('s*.gz') }))).toEqual(['/split.gz intact']);
    expect(brief(recover(writes, entries.slice(0, 1), { noCarve: true }))).toEqual(['/kept.gz intact']);
  });
});

describe("another file's bytes are not given under a deleted name", () => {
  test('if they are live', () => {
    const [old] = recover([[kept, 0, 1]], [entry('/old.gz', 0, kept.length, 'recorded')], { live: 0 });
    expect(old).toMatchObject({ state: 'partial', type: 'unknown' });
    expect(() => old.read(0, 1)).toThrow('in use again');
  });

  test.each(['assumed', 'recorded'])('if they are of another deleted file, with a layout that is %s', (layout) => {
    const entries = [entry('/old.gz', 0, split.length, layout), entry('/new.gz', 0, kept.length, layout)];
    const writes = [
      [split, 0, 1, 2, 3, 4],
      [kept, 0, 1],
    ];
    const results = recover(writes, entries);
    expect(brief(results)).toEqual(['/new.gz intact', '/old.gz partial']);
    const old = named(results, '/old.gz');
    expect(() => old.read(0, 1)).toThrow('another file');
    expect(old.read(2 * BLOCK, BLOCK).equals(split.subarray(2 * BLOCK, 3 * BLOCK))).toBe(true);
  });

  test('if only the times tell which file was last', () => {
    const entries = [entry('/old.dat', 0, 3 * BLOCK, 'recorded', 1), entry('/new.dat', 1, BLOCK, 'recorded', 2)];
    expect(brief(recover([], entries))).toEqual(['/new.dat intact', '/old.dat partial']);
  });
});

test('a name with no map is joined to the carved file of its size', () => {
  const results = recover([[kept, 0, 1]], [entry('/kept.gz', undefined, kept.length)]);
  expect(brief(results)).toEqual(['/kept.gz intact']);
  expect(results[0].read().equals(kept)).toBe(true);
});

test('an unreachable file is included', () => {
  const unreachable = [entry('/$orphans/kept.gz', 0, kept.length)];
  const results = recover([[kept, 0, 1]], [], { unreachable, live: 0 });
  expect(results).toMatchObject([{ path: '/$orphans/kept.gz', method: 'unreachable', state: 'intact' }]);
  expect(results[0].read().equals(kept)).toBe(true);
});

test.each([
  ['*.jpg', '/DCIM/100/A.JPG', true],
  ['/*.jpg', '/DCIM/A.JPG', false],
  ['/DCIM/', '/_CIM/100/A.JPG', true],
  ['dcim\\**\\a.*', '/x/DCIM/A.JPG', true],
  ['/DCIM/*/b.jpg', '/DCIM/1/2/b.jpg', false],
  ['note', '/notes.txt', false],
])('the pattern %s on %s gives %s', (pattern, path, expected) => {
  expect(pathGlob(pattern)(path)).toBe(expected);
});
