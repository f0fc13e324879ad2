import path from 'node:path';
import { DamageError } from '../../../../main/engine/core/errors';
import { readBytes } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { ContentSource, extentsOf } from '../../../../main/engine/fs/api/content';
import { GONE } from '../../../../main/engine/fs/api/driver';
import { walk } from '../../../../main/engine/fs/api/walk';
import { f2fs } from '../../../../main/engine/fs/f2fs';
import { native } from '../../../support/native';
import { sha256 } from '../../../support/random';
import { open, structures } from '../common/dos/support';

// test/fixtures/f2fs/make.py makes the images and their listings.
const FIXTURES = path.join(__dirname, '../../../fixtures/f2fs');
const HASH_LIMIT = 16 << 20;
const CP_BLKADDR = 1024 + 76;
const I_NAME = 92;
const unpack = (name) => native('xz', ['-dc', path.join(FIXTURES, `${name}.xz`)], { encoding: 'buffer' });

/** Holds a fixture in memory only while its tests run. */
function fixture(name) {
  const held = {};
  beforeAll(() => {
    held.image = unpack(`${name}.img`);
    held.truth = JSON.parse(unpack(`${name}.json`));
    held.disk = open(f2fs, held.image);
  });
  afterAll(() => Object.assign(held, { image: null, disk: null }));
  return held;
}

function runsOf(node) {
  const runs = [];
  for (const { kind, start, length } of extentsOf(node)) {
    if (kind === 'hole') continue;
    const last = runs.at(-1);
    if (last && last.offset + last.length === start) last.length += length;
    else runs.push({ offset: start, length });
  }
  return runs;
}

/** A node in the shape of the fixtures' listings. */
function describeNode(volume, node) {
  const { type, size, mode, uid, gid, links, mtime } = node.stat();
  const entry = { type, mode, uid, gid, links, mtime };
  if (type === 'symlink') return { ...entry, target: node.target() };
  if (type !== 'file') return entry;
  const content = new ContentSource(volume.source, node);
  const hashed = (run) => ({ ...run, sha256: sha256(readBytes(content, run.offset, run.length)) });
  if (size > HASH_LIMIT) return { ...entry, size, runs: runsOf(node).map(hashed) };
  return { ...entry, size, sha256: sha256(readBytes(content, 0, size)) };
}

function listing(volume, wanted = () => true) {
  const report = (problem) => expect(problem).toBeUndefined();
  const entries = [...walk({ path: '/', node: volume.root }, { report })].filter(({ path }) => wanted(path));
  return Object.fromEntries(entries.map(({ path, node }) => [path, describeNode(volume, node)]));
}

describe.each(['plain', 'extra'])('the %s volume', (name) => {
  const held = fixture(name);

  test('reads as Linux reads it, at every node depth', () => {
    expect(listing(held.disk.volume)).toEqual(held.truth.files);
    expect(held.disk.damage()).toEqual([]);
  });

  test('finds each name of a large folder, and no removed one', () => {
    const paths = Object.keys(held.truth.files).filter((path) => path.startsWith('/many/'));
    expect(paths.map((path) => `/many/${held.disk.node(path).name}`)).toEqual(paths);
    expect(() => held.disk.node('/many/000 ')).toThrow('there is no');
  });

  test('keeps small files inline', () => {
    expect(held.disk.extents('/inline/3000.txt')).toMatchObject([{ kind: 'inline' }]);
    expect(held.disk.extents('/inline/4096.txt')).toMatchObject([{ kind: 'data' }]);
  });

  test('shows extended attributes from the inode and from their own node', () => {
    const details = JSON.stringify(held.disk.node('/attributes.txt').details());
    for (const text of ['user.small', 'in the inode', 'user.large']) expect(details).toContain(text);
  });

  test('reads the older checkpoint as Linux does when the newer one is lost', () => {
    const image = Buffer.from(held.image);
    const first = image.readUInt32LE(CP_BLKADDR) * 4096;
    const newer = [first, first + 512 * 4096].find((at) => image.readUInt32LE(at) === held.truth.checkpoints[1]);
    const { files, older } = held.truth;
    const fsynced = { '/changed.bin': files['/changed.bin'], '/added.bin': files['/added.bin'] };
    expect(listing(open(f2fs, image.fill(0, newer, newer + 4096)).volume)).toEqual({ ...older, ...fsynced });
  });

  test('gives of the older checkpoint what Linux gives, or says that it is gone', () => {
    const { history } = held.disk.volume;
    expect(history.points().map(({ id }) => Number(id))).toEqual(held.truth.checkpoints);
    const disk = open(f2fs, held.image);
    const past = disk.volume.history.mount(String(held.truth.checkpoints[0]));
    const { '/changed.bin': changed, ...others } = held.truth.older;
    expect(listing(past, (path) => path !== '/changed.bin')).toEqual(others);
    // F2FS may have overwritten it in place.
    expect(changed.sha256).toBeDefined();
    expect(() => listing(past, (path) => path === '/changed.bin')).toThrow(GONE);
  });
});

describe.each(['fsynced', 'fsynced-extra'])('the %s volume', (name) => {
  const held = fixture(name);

  test('rolls forward to what Linux recovers, and changes nothing', () => {
    const expected = structuredClone(held.truth.files);
    // Linux stamps a folder with the time at which it recovers an entry.
    expected['/folder'].mtime = expect.anything();
    expect(listing(held.disk.volume)).toEqual(expected);
    expect(held.disk.damage()).toEqual([]);
    expect(held.image.equals(unpack(`${name}.img`))).toBe(true);
  });

  test('reads as the bare checkpoint when the first node after it is lost', () => {
    const image = Buffer.from(held.image);
    const at = image.indexOf('new.bin\0', 0, 'latin1');
    const first = at - (at % 4096);
    expect(at - first).toBe(I_NAME);
    expect(listing(open(f2fs, image.fill(0, first, first + 4096)).volume)).toEqual(held.truth.checkpoint);
  });

  test('has structures whose pointers and checksums hold', () => {
    const root = held.disk.volume.structures();
    const fields = [...structures(root, 40)].flatMap(({ node }) => node.fields?.() ?? []);
    const targets = fields.flatMap(({ link }) => (link?.structure ? [structureAt(root, link.structure)] : []));
    expect(new Set(targets.map((node) => typeof node.label))).toEqual(new Set(['string']));
    expect(new Set(fields.flatMap(({ checksum }) => checksum?.good ?? []))).toEqual(new Set([true]));
  });
});

describe('the patched volume', () => {
  const held = fixture('patched');
  const secrets = () => [...held.disk.node('/secret').children()];

  test('gives back what lz4, lzop and zstd compressed', () => {
    expect(listing(held.disk.volume, (path) => !path.startsWith('/secret/'))).toEqual(held.truth.files);
    expect(held.disk.damage()).toEqual([]);
  });

  test.each(['lz4', 'lzo', 'zstd'])('refuses a cluster of %s that is cut short', (algorithm) => {
    const file = `/${algorithm}-4.bin`;
    const { kind, offset } = held.disk.extents(file)[0];
    expect(kind).toBe('compressed');
    const header = offset - (offset % 4096);
    const length = held.image.readUInt32LE(header);
    held.image.writeUInt32LE(length - 1, header);
    try {
      expect(() => open(f2fs, held.image).read(file)).toThrow(DamageError);
    } finally {
      held.image.writeUInt32LE(length, header);
    }
  });

  test('marks an encrypted file, and never gives its ciphertext as content', () => {
    expect(secrets()).toHaveLength(1);
    const [file] = secrets();
    expect(JSON.stringify(file.details())).toMatch(/encrypted/i);
    expect([...extentsOf(file)]).toMatchObject([{ kind: 'unreadable', reason: expect.stringMatching(/encrypted/) }]);
  });
});
