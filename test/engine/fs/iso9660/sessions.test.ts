import fs from 'node:fs';
import { Disk } from '../../../../main/engine/compat/disk';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../../main/engine/fs/api/walk';
import { DirectoryRecord, VolumeDescriptor } from '../../../../main/engine/fs/iso9660/records';
import { diffVolumes } from '../../../../main/engine/operations/history/diff';
import { hostTree } from '../../../support/images';
import { native } from '../../../support/native';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const SECTOR = 2048;
const PRIMARY = 16 * SECTOR;
const STEPS = [{ 'a.txt': 'one', 'kept.txt': 'kept' }, { 'a.txt': 'second' }, { 'b.txt': 'three' }];
const STATES = [
  { '/a.txt': 'one', '/kept.txt': 'kept' },
  { '/a.txt': 'second', '/kept.txt': 'kept' },
  { '/a.txt': 'second', '/b.txt': 'three', '/kept.txt': 'kept' },
];

function master(entries, ...args) {
  const image = fresh('disc.iso');
  native('genisoimage', ['-quiet', '-no-pad', '-o', image, ...args, hostTree(fresh('tree'), entries)]);
  return fs.readFileSync(image);
}

/** Writes a session for each step. `startAfter` gives a session's first sector from the end of the one before. */
function burn(steps, startAfter, afterEach = () => undefined) {
  let disc = master(steps[0], '-R', '-J');
  let start = 0;
  for (const entries of steps.slice(1)) {
    const previous = fresh('previous.iso');
    fs.writeFileSync(previous, disc);
    const next = startAfter(disc.length / SECTOR);
    const session = master(entries, '-R', '-J', '-C', `${start},${next}`, '-M', previous);
    disc = Buffer.concat([disc, Buffer.alloc(next * SECTOR - disc.length), session]);
    start = next;
    afterEach(disc, start * SECTOR);
  }
  return disc;
}

function open(bytes) {
  const problems = [];
  const report = ({ severity, where, what }) => problems.push(`${severity}: ${where}: ${what}`);
  const disk = new Disk(bufferSource(bytes), { report });
  const mount = (at) => disk.mount(disk.slots[0], at);
  const files = ({ at, all } = {}) => {
    const { root, source } = mount(at);
    const entries = [...walk({ path: '/', node: root }, { report, all })].filter(({ node }) => node.type === 'file');
    const text = (node) => readBytes(new ContentSource(source, node), 0, node.stat().size).toString();
    return Object.fromEntries(entries.map(({ path, node }) => [path, text(node)]));
  };
  const states = () =>
    Object.fromEntries(
      mount()
        .history.points()
        .map(({ id }) => [id, files({ at: id })]),
    );
  return { disk, problems, report, mount, files, states };
}

const ALL = { 1: STATES[0], 2: STATES[1], 3: STATES[2] };

describe('sessions', () => {
  test.each([
    ['no gap', (end) => end],
    ['the gap of a CD', (end) => end + 6902],
    ['an odd gap', (end) => end + 301],
  ])('the last is shown and all are points, with %s', (_, startAfter) => {
    const bytes = burn(STEPS, startAfter);
    const disc = open(bytes);
    expect(disc.files()).toEqual(STATES[2]);
    expect(disc.states()).toEqual(ALL);
    expect(disc.disk.slots).toMatchObject([{ size: bytes.length }]);
    expect(disc.problems).toEqual([expect.stringMatching(/^note: .*several sessions/)]);
    expect(() => disc.mount('4')).toThrow('there is no session "4"');
  });

  test('two sessions can be compared, across the long gap of a DVD', () => {
    const disc = open(burn(STEPS.slice(0, 2), () => 13_008));
    const changes = [...diffVolumes(disc.mount('1'), disc.mount('2'), { report: disc.report })];
    expect(changes).toMatchObject([{ kind: 'modified', path: '/a.txt' }]);
  });

  test('a session may give its end as the size of the volume', () => {
    const writeEnd = (disc, start) =>
      VolumeDescriptor.fields.volume_space_size.set(disc.subarray(start + PRIMARY), 0, disc.length / SECTOR);
    const bytes = burn(STEPS, (end) => end + 100, writeEnd);
    expect(open(bytes).states()).toEqual(ALL);
    expect(open(bytes).disk.slots).toMatchObject([{ size: bytes.length }]);
  });

  test('xorriso appends to a file, and keeps every session', () => {
    const image = fresh('grown.iso');
    for (const entries of STEPS) {
      native('xorriso', ['-dev', image, '-map', hostTree(fresh('tree'), entries), '/']);
      expect(open(fs.readFileSync(image)).mount().history === undefined).toBe(entries === STEPS[0]);
    }
    expect(open(fs.readFileSync(image)).states()).toEqual(ALL);
  });

  test('growisofs overwrites the first descriptors, and an ISO file in that session is no session', () => {
    const inner = master({ 'inner.txt': 'inner' });
    // Each copy is one sector further from a multiple of 16, so one lies where a session could.
    const padded = Buffer.concat([inner, Buffer.alloc(33 * SECTOR - inner.length)]);
    const copies = Buffer.concat(Array(16).fill(padded));
    const copyDescriptors = (disc, start) => {
      disc.copy(disc, PRIMARY, start + PRIMARY, start + PRIMARY + 3 * SECTOR);
      VolumeDescriptor.fields.volume_space_size.set(disc.subarray(PRIMARY), 0, disc.length / SECTOR);
    };
    const steps = [{ ...STEPS[0], 'inner.iso': copies }, ...STEPS.slice(1)];
    const disc = open(burn(steps, (end) => Math.ceil(end / 16) * 16, copyDescriptors));
    expect(disc.mount().history.points()).toMatchObject([{ id: '2' }, { id: '3', current: true }]);
    expect(disc.files({ at: '2' })['/a.txt']).toBe('second');
    expect(disc.problems).toContainEqual(expect.stringMatching(/^note: session 1: .*overwritten/));
  });

  test('an ISO file inside the disc or after it is no session', () => {
    const inner = master({ 'inner.txt': 'inner' });
    const disc = open(Buffer.concat([master({ 'inner.iso': inner }, '-R'), inner]));
    expect(Object.keys(disc.files())).toEqual(['/inner.iso']);
    expect(disc.mount().history).toBeUndefined();
    expect(disc.problems).toEqual([]);
  });

  test('a last session that the image cuts off is damage', () => {
    const disc = open(burn(STEPS.slice(0, 2), () => 400).subarray(0, 420 * SECTOR));
    expect(disc.files()).toEqual(STATES[0]);
    expect(disc.problems).toContainEqual(expect.stringMatching(/^damage: session at sector 400: /));
  });

  test('an older session follows only if it carries on the files before it', () => {
    const bytes = burn(STEPS.slice(0, 2), () => 400);
    bytes.write('1999', 400 * SECTOR + PRIMARY + VolumeDescriptor.fields.creation_date.offset);
    expect(open(bytes).files()).toEqual(STATES[1]);
    master({ 'new.txt': 'written over the start' }, '-R').copy(bytes);
    const disc = open(bytes);
    expect(disc.files()).toEqual({ '/new.txt': 'written over the start' });
    expect(disc.problems).toEqual([expect.stringMatching(/^note: .*remnant/)]);
  });
});

describe('files that one tree lacks', () => {
  const entries = { 'all.txt': 'all', 'docs/seen.txt': 'seen', 'docs/x.key': 'key', 'e.key': '', 'vault/v.txt': 'v' };
  const shown = { '/all.txt': 'all', '/docs/seen.txt': 'seen' };

  test.each([
    ['Joliet', ['-R', '-J', '-hide', '*.key', '-hide', 'v.txt'], ['/docs/x.key', '/e.key', '/vault/v.txt']],
    ['plain', ['-J', '-hide-joliet', '*.key', '-hide-joliet', 'vault'], ['/docs/X.KEY', '/E.KEY', '/VAULT/V.TXT']],
  ])('those of the %s tree are hidden entries, with a note', (tree, args, [key, empty, deep]) => {
    const disc = open(master(entries, ...args));
    expect(disc.files()).toEqual(shown);
    expect(disc.problems).toEqual([expect.stringContaining(`note: ${tree} tree: it has 3 files`)]);
    expect(disc.files({ all: true })).toEqual({ ...shown, [key]: 'key', [empty]: '', [deep]: 'v' });
  });

  test('trees with the same files give no note', () => {
    const disc = open(master({ ...entries, 'é long empty name': '', '.profile': '' }, '-J'));
    expect(disc.files({ all: true })).toEqual(disc.files());
    expect(disc.problems).toEqual([]);
  });
});

describe('content that would be short or wrong', () => {
  const recordOf = (bytes, path) => bytes.subarray(lookup(open(bytes).mount().root, path).node.definitions()[0].offset);

  test('a size that wrapped around on a UDF bridge is not taken for the whole file', () => {
    const bytes = master({ A: 'small', B: 'x'.repeat(5000) }, '-udf');
    const { volume_space_size: blocks } = VolumeDescriptor.fields;
    expect(open(bytes).files()['/B']).toHaveLength(5000);
    // This is how the disc starts if B has 4 GiB more.
    blocks.set(bytes, PRIMARY, blocks.get(bytes.subarray(PRIMARY)) + 2 ** 32 / SECTOR);
    const disc = open(bytes);
    expect(() => disc.files()).toThrow('4 GiB or larger');
    expect(disc.problems.filter((problem) => problem.startsWith('damage'))).toEqual([expect.stringContaining('/B:')]);
  });

  test('a blank sector inside a folder is damage', () => {
    const bytes = master(Object.fromEntries(Array.from({ length: 150 }, (_, index) => [`FILE${index}`, 'x'])));
    const [{ offset }] = open(bytes).mount().root.extents();
    const disc = open(bytes.fill(0, offset + SECTOR, offset + 2 * SECTOR));
    disc.files();
    expect(disc.problems).toEqual([expect.stringMatching(/^damage: .*entries are missing/)]);
  });

  test('a size whose two copies differ is damage', () => {
    const bytes = master({ A: 'content' });
    recordOf(bytes, '/A')[DirectoryRecord.fields.size.offset] ^= 4;
    const disc = open(bytes);
    disc.files();
    expect(disc.problems).toEqual([expect.stringMatching(/^damage: \/A: the two copies/)]);
  });

  test('a file at address 0 is not read from the system area', () => {
    const bytes = master({ A: 'content' });
    DirectoryRecord.fields.extent.set(recordOf(bytes, '/A'), 0, 0);
    expect(() => open(bytes).files()).toThrow('no address');
  });

  test('a session without the disc before it is not read from the wrong folders', () => {
    const folders = Object.fromEntries(Array.from({ length: 9 }, (_, index) => [`D${index}/F`, `file ${index}`]));
    expect(() => open(master(folders, '-C', '0,4')).files()).toThrow('another folder lies at its address');
  });

  test('Joliet does not give compressed bytes when the Rock Ridge tree is gone', () => {
    const image = fresh('packed.iso');
    const tree = hostTree(fresh('tree'), { packed: 'text '.repeat(9000) });
    native('xorriso', ['-outdev', image, '-joliet', 'on', '-map', tree, '/', '-set_filter_r', '--zisofs', '/']);
    const bytes = fs.readFileSync(image);
    const [{ offset }] = open(bytes).mount().root.extents();
    expect(() => open(bytes.fill(0, offset, offset + SECTOR)).files()).toThrow('seems to be compressed');
  });
});
