import fs from 'node:fs';
import path from 'node:path';
import { bufferSource } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { extentsOf } from '../../../../main/engine/fs/api/content';
import { lfs } from '../../../../main/engine/fs/lfs';
import { expectRefusal, strata } from '../../../support/cli';
import { native } from '../../../support/native';
import { scratch } from '../../../support/scratch';
import { allStructures, fieldAt, listing, nodeAt } from './reading';

const FIXTURE = path.join(__dirname, '../../../fixtures/lfs/v1');
const TRUTH = JSON.parse(fs.readFileSync(`${FIXTURE}.json`, 'utf8'));
const bytes = native('xz', ['-dc', `${FIXTURE}.img.xz`], { encoding: 'buffer', maxBuffer: 1 << 27 });
const source = bufferSource(bytes);
const problems = [];
const open = (report = () => undefined) => lfs.mount(source, { report });
const volume = open((problem) => problems.push(problem));
const firstByte = (from, file) => ({
  offset: [...extentsOf(nodeAt(from, file))].find((one) => one.kind === 'data').offset,
  length: 1,
});

function withFlipped(offset, action) {
  bytes[offset] ^= 0xff;
  try {
    action();
  } finally {
    bytes[offset] ^= 0xff;
  }
}

describe('the frozen volume of version 1', () => {
  test('opens whole, with its tail rolled forward', () => {
    expect(lfs.probe(source)).toMatchObject({ found: true, variant: 'LFS', label: 'Frozen', size: bytes.length });
    expect(listing(volume)).toEqual(TRUTH.live);
    expect(nodeAt(volume, '/many').details()).toContainEqual({ label: 'Index', value: 'Hashed, 1 level' });
    for (const file of Object.keys(TRUTH.live)) expect(nodeAt(volume, file)).toBeDefined();
    lfs.check(source, { report: (problem) => problems.push(problem) });
    expect(problems.filter(({ severity }) => severity === 'damage')).toEqual([]);
    expect(problems[0].what).toMatch(/2 commits after the last sync/);
  });

  test('has its history, of which no point is current', () => {
    for (const [point, tree] of Object.entries(TRUTH.points))
      expect(listing(volume.history.mount(point))).toEqual(tree);
    expect(volume.history.points().filter(({ current }) => current)).toEqual([]);
    expect(volume.history.points().flatMap(({ name }) => name ?? [])).toEqual(['before']);
  });

  test('hides its own files', () => {
    const hidden = [...volume.root.children()].filter((node) => node.hidden).map(({ name }) => name);
    expect(hidden.sort()).toEqual(['.ifile', '.lfs-snapshots']);
  });

  test('has good checksums, and links that lead to records', () => {
    const root = volume.structures();
    const fields = [...allStructures(root)].flatMap(({ node }) => node.fields?.() ?? []);
    const verdicts = fields.flatMap(({ checksum }) => checksum?.good ?? []);
    expect(verdicts.length).toBeGreaterThan(50);
    expect(verdicts).not.toContain(false);
    const links = fields.flatMap(({ link }) => (link?.structure ? [link.structure] : []));
    expect(links.length).toBeGreaterThan(300);
    for (const link of links) structureAt(root, link);
  });

  test('finds each record of the log and of a folder from its bytes', () => {
    const many = nodeAt(volume, '/many');
    const records = [...allStructures(volume.structures())].filter(({ node }) => node.fields);
    const inLog = records.filter(({ path }) => path[0] === 'segs' && path.length > 3);
    const inFolder = records.filter(({ path }) => path.join('/').startsWith(`inodes/${many.id}/dir/`));
    expect(Math.min(inLog.length, inFolder.length)).toBeGreaterThan(40);
    for (const { node, path } of inLog) expect([...volume.records(node.range)]).toEqual([path]);
    for (const { node, path } of inFolder) expect([...many.records(node.range)]).toContainEqual(path);
  });

  test('has signatures that accept each summary and superblock, and no spoilt one', () => {
    const [superblock, summary] = lfs.signatures;
    const trailers = [...allStructures(volume.structures())].filter(({ node }) => node.key === 'extension');
    const found = trailers.map(({ node }) => [summary, node.range.offset]);
    for (const [signature, start] of [[superblock, 16 << 20], ...found]) {
      expect([...bytes.subarray(start + signature.magicOffset).subarray(0, 2)]).toEqual([...signature.magic]);
      expect(signature.examine(source, start).state).toBe('intact');
      withFlipped(start + 9, () => expect(signature.examine(source, start)).toBeUndefined());
    }
  });

  test('shows a changed byte as a bad checksum, and serves none of it as history', () => {
    const { offset } = firstByte(volume, '/indirect.bin');
    const [place] = volume.records({ offset, length: 2 ** 20 });
    withFlipped(offset + 100, () => {
      const spoilt = open();
      expect(fieldAt(spoilt, [...place.slice(0, 3), 'extension'], 'x_body_checksum').checksum.good).toBe(false);
      expect(() => listing(spoilt.history.mount('before'))).toThrow(/no longer on disk/);
    });
  });

  test('lists the rest of a folder past a bad leaf or inode', () => {
    const [inode, entry] = [...nodeAt(volume, '/many').children()][0].definitions();
    withFlipped(inode.offset, () => {
      const [bad, ...rest] = nodeAt(open(), '/many').children();
      expect(() => bad.stat()).toThrow(/its place holds inode/);
      expect(rest).toHaveLength(39);
      expect(rest.find((node) => node.name.startsWith('8-')).stat().size).toBe(100);
    });
    withFlipped(entry.offset + 16, () => {
      const found = [];
      expect(
        [
          ...nodeAt(
            open((problem) => found.push(problem.what)),
            '/many',
          ).children(),
        ].length,
      ).toBeGreaterThan(15);
      expect(found).toContainEqual(expect.stringMatching(/bad length/));
    });
  });

  test('does not call free what a file or only a snapshot holds', () => {
    const pinned = firstByte(volume.history.mount('before'), '/sparse.bin');
    for (const range of [pinned, firstByte(volume, '/last.txt')]) expect([...volume.freeRanges(range)]).toEqual([]);
    expect([...volume.regions(pinned)][0].label).toMatch(/in the snapshot “before”/);
  });
});

describe('dump', () => {
  const image = scratch()('v1.img');
  beforeAll(() => fs.writeFileSync(image, bytes));

  test('all prints every kind of record in the style of the specification', () => {
    const { status, stdout } = strata(['dump', image, 'all']);
    expect(status).toBe(0);
    const lines = [
      'sb.@address = 0x01000000',
      'sb.s_magic = 0x1234',
      'sb.s_log_blocks_per_seg = 8 (256)',
      'sb.s_volume_name = "Frozen"',
      'info.seg_count = 100',
      'ifile.usage.16.su_flags = 0x4 (SUPERBLOCK)',
      'segs.1.0.summary.segment_size = 256',
      'snapshots.0.sn_name = "before"',
    ];
    expect(stdout.split('\n')).toEqual(expect.arrayContaining(lines.map((line) => `fs.${line}`)));
  });

  test.each([
    ['inode=2', /^fs\.inodes\.2\.i_ino = 2$/m],
    ['dir=2', /^fs\.inodes\.2\.dir\.0\.\d+\.name = "last.txt"$/m],
    ['seg=4', /^fs\.segs\.4\.0\.jlines\.0\.opcode = 2 \(mkdir\)$/m],
    ['fs.copies.3', /^fs\.copies\.3\.s_magic = 0x1234$/m],
  ])('%s', (what, line) => expect(strata(['dump', image, what]).stdout).toMatch(line));

  test.each([
    ['inode=999', /not in use/],
    ['dir=1', /not a folder/],
    ['seg=100', /the last is 99/],
  ])('refuses %s', (what, cause) => {
    const result = strata(['dump', image, what]);
    expectRefusal({ ...result, stderr: result.stderr.replace(/^.*rolled forward.*\n/m, '') }, cause);
  });
});
