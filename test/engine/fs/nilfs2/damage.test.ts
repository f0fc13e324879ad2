import path from 'node:path';
import { crc32Update } from '../../../../main/engine/core/checksum/crc32';
import { bufferSource } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { SHARED_CHECKSUM } from '../../../../main/engine/fs/common/checksums';
import { nilfs2 } from '../../../../main/engine/fs/nilfs2';
import { logsOf, superRootOf } from '../../../../main/engine/fs/nilfs2/log';
import { Inode, Summary, Superblock } from '../../../../main/engine/fs/nilfs2/records';
import { superblockSum } from '../../../../main/engine/fs/nilfs2/superblock';
import { describeVolume } from '../../../support/model';
import { native } from '../../../support/native';
import { open } from '../common/dos/support';
import { failing, mounted, rationed, survivors } from '../linux';

const FIXTURE = path.join(__dirname, '../../../fixtures/nilfs2/crashed.img.xz');
const image = native('xz', ['-dc', FIXTURE], { encoding: 'buffer' });
const [BLOCK, SPARE] = [1024, image.length - 4096];
const sound = open(nilfs2, image);
const [map] = sound.volume.maps();
const logs = Array.from({ length: map.count }, (_, index) => map.parts(index))
  .flat()
  .filter(({ structure }) => structure);
const logAround = (at) => logs.find(({ offset, length }) => at >= offset && at < offset + length);
const dataOf = (name, index = 0) => sound.extents(name).at(index).offset;
const inodeOf = (name) => sound.node(name).definitions()[0].offset;
const BMAP = Inode.fields.i_bmap.offset;

function changed(change) {
  const bytes = Buffer.from(image);
  change(bytes);
  return bytes;
}

/** Changes bytes as a faulty writer would, leaving the checksums of their log good. */
function rewritten(at, change) {
  return changed((bytes) => {
    change(bytes.subarray(at));
    const { offset, length } = logAround(at);
    const log = bytes.subarray(offset, offset + length);
    const seed = Superblock.fields.s_crc_seed.get(bytes, 1024);
    log.writeUInt32LE(crc32Update(seed, log.subarray(8, Summary.fields.ss_sumbytes.get(log))), 4);
    log.writeUInt32LE(crc32Update(seed, log.subarray(4)), 0);
  });
}

function withSuperblocks(values, from = image) {
  const bytes = Buffer.from(from);
  for (const sb of [bytes.subarray(1024), bytes.subarray(SPARE)]) {
    Superblock.write(sb, 0, values);
    Superblock.write(sb, 0, { s_sum: superblockSum(sb) });
  }
  return bytes;
}

function checked(source) {
  const said = new Set();
  nilfs2.check(source, { report: ({ where, what }) => what !== SHARED_CHECKSUM && said.add(`${where}: ${what}`) });
  return [...said];
}

describe('reading', () => {
  const files = sound.paths().filter((name) => sound.node(name).type === 'file');

  test('refuses the data of a log with a flipped bit, and gives it when told not to verify', () => {
    const source = bufferSource(changed((bytes) => (bytes[logs[3].offset + 20 * BLOCK + 777] ^= 1)));
    const disk = mounted(nilfs2, source);
    expect(files.filter((name) => disk.read(name) instanceof Error)).toEqual(['/big']);
    expect(disk.read('/big').message).toContain(`the log at block ${logs[3].offset / BLOCK}, which has a bad checksum`);
    expect(mounted(nilfs2, source, { verify: false }).read('/big')).toHaveLength(sound.read('/big').length);
  });

  test.each([
    ['data', BLOCK + 500],
    ['summary', 70],
  ])('says so when the last log is dropped for bad %s', (_, within) => {
    const last = sound.node('/').tree.fs.head.tail.at(-1);
    const disk = mounted(nilfs2, bufferSource(changed((bytes) => (bytes[last.block * BLOCK + within] ^= 1))));
    expect(disk.said()).toMatch('files may be older than they last were');
  });

  test('a lost summary does not hide the logs after it unannounced', () => {
    const { device } = sound.node('/').tree.fs;
    const segments = Array.from({ length: map.count }, (_, segment) => logsOf(device, segment));
    const [named, lost] = segments
      .map((each) => each.slice(-3))
      .find((each) => each[2] && superRootOf(device, each[0]));
    const bytes = withSuperblocks({ s_last_pseg: named.block, s_last_seq: named.ss_seq, s_last_cno: named.ss_cno });
    const disk = mounted(nilfs2, bufferSource(bytes.fill(0, lost.block * BLOCK, (lost.block + 1) * BLOCK)));
    expect(disk.said()).toMatch('it has a bad summary');
  });

  test('a flip in any block never changes a file unannounced, live or at a checkpoint', () => {
    const bytes = Buffer.from(image);
    const { id } = sound.volume.history.points().at(-2);
    const hashes = (volume) => describeVolume(volume, []);
    const expected = [hashes(sound.volume), hashes(sound.volume.history.mount(id))];
    let noticed = 0;
    // The last log is left out: a bad checksum there is what a crash leaves.
    for (const { offset, length } of logs.slice(0, -1)) {
      for (const at of [offset + BLOCK + 8, offset + length - BLOCK - 1000]) {
        bytes[at] ^= 1;
        [undefined, id].forEach((point, index) => {
          let found;
          try {
            const disk = mounted(nilfs2, bufferSource(bytes));
            found = hashes(point ? disk.volume.history.mount(point) : disk.volume);
            if (/checksum/.test(disk.said())) found = undefined;
          } catch (error) {
            if (error.code !== 'EIO') throw error;
          }
          if (found) expect(found).toEqual(expected[index]);
          else noticed++;
        });
        bytes[at] ^= 1;
      }
    }
    expect(noticed).toBeGreaterThan(logs.length);
  });
});

describe('check', () => {
  const flipped = (at) => bufferSource(changed((bytes) => (bytes[at] ^= 1)));

  test('finds nothing in a volume that only crashed', () => expect(checked(bufferSource(image))).toEqual([]));

  test('names the one file in a log with a flipped bit', () => {
    const at = logs[3].offset + 20 * BLOCK;
    const log = `the log at block ${logs[3].offset / BLOCK}`;
    expect(mounted(nilfs2, flipped(at), { verify: false }).read('/big').equals(sound.read('/big'))).toBe(false);
    expect(checked(flipped(at)).filter((line) => !line.includes('at checkpoint'))).toEqual([
      `${log}: it has a bad checksum`,
      `/big: its data may be wrong: it lies in ${log}, which has a bad checksum`,
    ]);
  });

  test('names a file that only a snapshot holds', () => {
    expect(checked(flipped(image.indexOf('doomed\n')))).toContainEqual(
      expect.stringMatching(/^\/docs\/doomed.txt at checkpoint 2: its data may be wrong/),
    );
  });

  test('names the files whose inodes lie in a bad log, and the tables there', () => {
    const said = checked(flipped(inodeOf('/many/entry-50') + 24));
    expect(said).toContainEqual(expect.stringMatching(/^\/many\/entry-50: its inode may be wrong/));
    expect(said).toContainEqual(expect.stringMatching(/bad checksum; it holds blocks of the ifile/));
  });

  test('goes on to the next log after a bad summary', () => {
    const said = checked(flipped(logs[0].offset + 30));
    expect(said[0]).toBe('the log at block 4: it has a bad summary');
    expect(new Set(said.slice(1).map((line) => line.split(': it lies in ')[1]))).toEqual(
      new Set(['the log at block 4, which has a bad summary']),
    );
  });

  test('names a file in a log that cannot be read', () => {
    expect(checked(failing(image, logs[3].offset + 20 * BLOCK))).toContainEqual(
      expect.stringMatching(/^\/big: .* which cannot be read$/),
    );
  });

  test.each([
    ['/last.txt', 2, 'it counts 2 links, but has 1'],
    ['/docs', 7, 'it counts 7 links, but has 2'],
  ])('recomputes the links of %s', (name, links, what) => {
    const bytes = rewritten(inodeOf(name), (inode) => Inode.write(inode, 0, { i_links_count: links }));
    expect(checked(bufferSource(bytes))).toEqual([`inode ${sound.node(name).id}: ${what}`]);
  });

  test('finds an inode that has lost its name', () => {
    const { offset } = sound.node('/last.txt').definitions()[1];
    const bytes = rewritten(offset, (entry) => entry.writeUInt32LE(0));
    expect(checked(bufferSource(bytes))).toEqual([`inode ${sound.node('/last.txt').id}: it counts 1 link, but has 0`]);
  });

  test.each([
    [['segments', '0'], 8, /^the sufile: it counts 99 dirty segments, but has \d+$/],
    [['checkpoints', '2'], 0, /^the cpfile: it counts 99 checkpoints, but has \d+$/],
  ])('recomputes the header before %s', (entry, at, said) => {
    const { offset } = structureAt(sound.volume.structures(), entry).range;
    const bytes = rewritten(offset - (offset % BLOCK), (header) => header.writeUInt32LE(99, at));
    expect(checked(bufferSource(bytes))).toEqual([expect.stringMatching(said)]);
  });

  test('names a file whose map is wrong in a sound log', () => {
    const bytes = rewritten(inodeOf('/last.txt'), (inode) => inode.writeUInt32LE(99_999, BMAP + 8));
    expect(checked(bufferSource(bytes))).toEqual(['/last.txt: virtual block 99999 is not in use in the DAT']);
  });
});

test.each([
  ['revision 3', { s_rev_level: 3 }],
  ['incompatible feature bit 63', { s_feature_incompat: 1n << 63n }],
  ['segments of more than 262,144 blocks', { s_blocks_per_segment: 2 ** 31, s_dev_size: 2 ** 50 }],
  ['neither superblock is valid', { s_nsegments: 2 ** 40 }],
])('refuses a volume and says %s', (what, values) => {
  expect(() => open(nilfs2, withSuperblocks(values))).toThrow(what);
});

test('reads a volume whose unknown features are compatible', () => {
  const bytes = withSuperblocks({ s_feature_compat: 2n, s_feature_compat_ro: 2, s_minor_rev_level: 1 });
  expect(open(nilfs2, bytes).paths()).toEqual(sound.paths());
});

test('gives no size for an absurd block size', () => {
  const disk = open(
    nilfs2,
    changed((bytes) => Superblock.write(bytes, SPARE, { s_log_block_size: 5000 })),
  );
  expect(disk.field(['sb2'], 's_log_block_size')).toMatchObject({ value: '5000' });
  expect(disk.field(['sb2'], 's_log_block_size').meaning).toBeUndefined();
});

test('spends no more on billions of segments than the image holds', () => {
  const bytes = withSuperblocks({ s_nsegments: 2 ** 34, s_dev_size: 2 ** 50 });
  const { volume } = mounted(nilfs2, rationed(bytes, 50_000));
  expect(volume.maps()[0].count).toBe(64 + 4096);
  expect([...volume.freeRanges({ offset: 0, length: 2 ** 50 })].length).toBeGreaterThan(0);
  expect([...volume.deleted()].map((entry) => entry.path)).toContain('/docs/doomed.txt');
});

test('does not follow a log round and round once its sequence numbers stop rising', () => {
  const { offset } = logs[0];
  const values = { ss_seq: 2 ** 53, ss_next: offset / BLOCK };
  const looped = rewritten(offset, (log) => Summary.write(log, 0, values));
  const bytes = withSuperblocks({ s_last_pseg: offset / BLOCK, s_last_seq: 2 ** 53 }, looped);
  expect(() => mounted(nilfs2, rationed(bytes, 1000))).toThrow('leads to a super root');
});

test.each([
  ['impossible level or size', (inode) => inode.writeUInt8(14, BMAP + 1)],
  ['impossible level or size', (inode) => inode.writeUInt16LE(0xffff, BMAP + 2)],
  ['impossible level or size', (inode) => inode.writeUInt16LE(0, BMAP + 2)],
  ['size is impossible', (inode) => inode.fill(0xff, 8, 16)],
])('refuses a file with %s', (what, change) => {
  expect(() => open(nilfs2, rewritten(inodeOf('/big'), change)).read('/big')).toThrow(what);
});

test('ends at a B-tree node that is its own child', () => {
  const [node] = sound.node('/big').overhead();
  const own = image.readUInt32LE(inodeOf('/big') + BMAP + 32);
  const bytes = rewritten(node.offset, (block) => {
    block.writeUInt8(2, 1);
    block.writeUInt32LE(own, 16 + 8 * 63);
  });
  expect(() => open(nilfs2, bytes).read('/big')).toThrow('loops');
});

test('enters a folder that holds the root only once', () => {
  const { offset } = sound.node('/many').definitions()[1];
  const disk = open(
    nilfs2,
    rewritten(offset, (entry) => entry.writeUInt32LE(2)),
  );
  expect(disk.paths().filter((name) => name.startsWith('/many'))).toEqual(['/many']);
  expect(disk.damage().join()).toContain('entered only once');
});

test('reads a block of a folder only once', () => {
  const bytes = rewritten(inodeOf('/many'), (inode) => inode.copy(inode, BMAP + 16, BMAP + 8, BMAP + 16));
  const disk = open(nilfs2, bytes);
  const paths = disk.paths();
  expect(new Set(paths).size).toBe(paths.length);
  expect(disk.damage().join()).toMatch(/lists block \d+ twice/);
});

test('lists the rest of a folder past a block that cannot be read', () => {
  const { paths, said } = mounted(nilfs2, failing(image, dataOf('/many')));
  expect(paths()).toContain('/many/entry-100');
  expect(said()).toContain('of the folder cannot be read');
});

test.each([1024, SPARE])('mounts when the superblock at %i cannot be read', (offset) => {
  const { read, said } = mounted(nilfs2, failing(image, offset));
  expect(read('/last.txt').toString()).toBe('last\n');
  expect(said()).toContain('the superblock cannot be read');
});

test.each([
  ['when cut short', (at) => bufferSource(image.subarray(0, at))],
  ['when a sector cannot be read', (at) => failing(image, at)],
])('gives right bytes or none %s', (_, spoil) => {
  const files = { '/last.txt': Buffer.from('last\n'), '/sparse': sound.read('/sparse') };
  const ends = logs.slice(-6).flatMap(({ offset, length }) => [offset, offset + length - 512]);
  const places = [1100, dataOf('/last.txt'), inodeOf('/sparse'), ...ends];
  const counts = places.map((at) => survivors(nilfs2, spoil(at), files));
  expect(Math.min(...counts)).toBeLessThan(2);
  expect(Math.max(...counts)).toBe(2);
});
