import { createHash } from 'node:crypto';
import { DamageError } from '../../../../main/engine/core/errors';
import { catchDoubt } from '../../../../main/engine/core/read-doubt';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { DeviceGraph } from '../../../../main/engine/graph/device-graph';
import { DiskImage } from '../../../../main/engine/graph/disk-image';
import { lvm } from '../../../../main/engine/layers/lvm';
import { parseConfig } from '../../../../main/engine/layers/lvm/config';
import { readPhysicalVolume } from '../../../../main/engine/layers/lvm/physical-volume';
import { RaidSuperblock, thinCsum, ThinNodeHeader, ThinSuperblock } from '../../../../main/engine/layers/lvm/records';
import { editMetadata, LVM_GROUPS, lvmDisks, lvmSums } from '../../../support/lvm';

const SUMS = lvmSums();
const KIB = 1024;
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const areasOf = (disk) => readPhysicalVolume(bufferSource(disk)).areas;

function assemble(disks, verify = true) {
  const problems = [];
  const report = ({ what }) => problems.push(what);
  const sources = disks.map(bufferSource);
  const members = sources.map((source, index) => ({ source, header: lvm.probe(source), name: `disk ${index + 1}` }));
  const assembly = lvm.assemble(members, { keys: {}, report });
  const planned = (name) => assembly.devices.find((device) => device.name === name);
  const open = (name) => {
    const { table, members: used } = planned(name);
    const parents = used.map((index) => sources[index]);
    return lvm.open(structuredClone(table), parents, { keys: {}, report, verify });
  };
  const read = (name, offset = 0, length = planned(name).size) => readBytes(open(name).source, offset, length);
  return { ...assembly, problems, planned, open, read, sum: (name) => sha256(read(name)) };
}

/** The bytes of a hidden volume of one linear segment, as a view of its disk. */
function hiddenVolume(disks, name) {
  const volumes = disks.map((disk) => readPhysicalVolume(bufferSource(disk)));
  const { group } = volumes[0].metadata;
  const segment = group.sections.get('logical_volumes').sections.get(name).sections.get('segment1');
  const [pv, extent] = segment.list('stripes');
  const index = Number(pv.slice(2));
  const start = volumes[index].dataOffset + extent * 64 * KIB;
  return disks[index].subarray(start, start + segment.count('extent_count') * 64 * KIB);
}

describe.each(Object.keys(LVM_GROUPS))('the group "%s"', (name) => {
  const disks = lvmDisks(name);
  const volumes = Object.keys(SUMS).flatMap((key) => (key.startsWith(`${name}/`) ? key.split('/')[1] : []));

  test.each(volumes)('%s reads as it does in Linux, with the disks in any order', (volume) => {
    const group = assemble([...disks].reverse());
    expect(group.sum(volume)).toBe(SUMS[`${name}/${volume}`]);
    expect(group.read(volume, 4000, 70001).equals(group.read(volume).subarray(4000, 74001))).toBe(true);
    expect(group.problems).toEqual([]);
  });

  test.each(volumes)('%s maps its bytes down to the disks and up again', (volume) => {
    const group = assemble(disks);
    const { size, members } = group.planned(volume);
    const device = group.open(volume);
    const bytes = group.read(volume);
    const sectorsOf = (extents) =>
      extents.flatMap(({ offset, length, parent, parentOffset }) => {
        const stored = disks[members[parent]].subarray(parentOffset, parentOffset + length);
        expect(stored.equals(bytes.subarray(offset, offset + length))).toBe(true);
        return Array.from(
          { length: length / 512 },
          (_, n) => `${offset + n * 512} ${parent} ${parentOffset + n * 512}`,
        );
      });
    const down = sectorsOf([...device.toParent({ offset: 0, length: size })]);
    const upFrom = (range) => sectorsOf([...device.fromParent(range)]);
    const up = members.flatMap((member, parent) => upFrom({ parent, offset: 0, length: disks[member].length }));
    expect(up.sort()).toEqual(down.sort());
    expect(down.length > 0).toBe(volume !== 'zero');
    for (const range of device.footprint()) {
      const overhead = [...(device.overhead?.(range) ?? [])].reduce((sum, { length }) => sum + length, 0);
      expect(upFrom(range).length * 512 + overhead).toBe(range.length);
    }
  });
});

describe('metadata', () => {
  test('is read where it wraps around the end of its ring', () => {
    const [area] = areasOf(lvmDisks('plain')[1]);
    expect(area.textRanges).toHaveLength(2);
    expect(area.metadata.group.name).toBe('plain');
  });

  test('comes from the second copy if the first is damaged', () => {
    const [disk] = lvmDisks('plain');
    disk[areasOf(disk)[0].textRanges[0].offset + 20] ^= 1;
    const group = assemble([disk]);
    expect(group.sum('first')).toBe(SUMS['plain/first']);
    expect(group.problems).toEqual(['metadata area 1 cannot be read: its text has a bad checksum']);
  });

  test('is refused if no copy is good', () => {
    const [disk] = lvmDisks('thin');
    disk[areasOf(disk)[0].offset + 100] ^= 1;
    expect(assemble([disk])).toMatchObject({
      state: 'unsupported',
      reason: expect.stringMatching(/bad checksum/),
      devices: [],
    });
  });

  test('with the highest seqno wins', () => {
    const disks = lvmDisks('plain');
    editMetadata([disks[1]], (text) => text.replace(/seqno = \d+/, 'seqno = 900').replace('first {', 'renamed {'));
    const group = assemble(disks);
    expect(group.sum('renamed')).toBe(SUMS['plain/first']);
    expect(group.problems).toEqual([expect.stringMatching(/disk 1 has version \d+ of the metadata/)]);
  });

  test('of other disks brings in a physical volume that has none', () => {
    const [first, second, bare] = lvmDisks('plain');
    expect(assemble([bare])).toMatchObject({ state: 'incomplete', devices: [] });
    const table = Buffer.alloc(4096);
    for (const [index, disk] of [bare, first, second].entries()) {
      table[446 + index * 16 + 4] = 0x8e;
      table.writeUInt32LE(8 + (index * disk.length) / 512, 446 + index * 16 + 8);
      table.writeUInt32LE(disk.length / 512, 446 + index * 16 + 12);
    }
    table.writeUInt16LE(0xaa55, 510);
    const graph = DeviceGraph.discover(new DiskImage(bufferSource(Buffer.concat([table, bare, first, second]))));
    expect(graph.sets.map(({ members }) => members.length)).toEqual([3]);
    const { id, size } = graph.devices.find(({ name }) => name === 'striped');
    expect(sha256(readBytes(graph.system(id).source, 0, size))).toBe(SUMS['plain/striped']);
  });

  test.each([
    ['a = "open', /ends inside a string/],
    ['a { b = 1', /lacks a name/],
    ['a = 1 a = 2', /repeats a name/],
    ['a {'.repeat(1e5), /nests too deeply/],
  ])('with bad syntax is refused (%#)', (text, message) => {
    expect(() => parseConfig(Buffer.from(text))).toThrow(message);
  });

  test.each([
    [/"pv0", 4\n/, '"pv0", 4000\n', /past the end of "pv0"/],
    [/"pv0", 4\n/, '"first", 0\n', /in a loop/],
    [/start_extent = 2/, 'start_extent = 3', /do not join up/],
    [/type = "striped"/, 'type = "vdo"', /the segment type "vdo" is not supported/],
  ])('that is wrong for one volume leaves the others readable (%s, %j)', (pattern, replacement, message) => {
    const group = assemble(editMetadata(lvmDisks('plain'), (text) => text.replace(pattern, replacement)));
    expect(() => group.read('first')).toThrow(message);
    expect(group).toMatchObject({ state: 'open', reason: expect.stringMatching(message) });
    expect(group.sum('striped')).toBe(SUMS['plain/striped']);
  });

  test('in which each volume uses the next many times is refused without a walk over them', () => {
    const level = (n) =>
      `v${n} { status = ["VISIBLE"] segment_count = 1 s { start_extent = 0 extent_count = 1 type = "mirror"
       mirror_count = 8 mirrors = [${Array(8).fill(n === 0 ? '"pv0", 0' : `"v${n - 1}", 0`)}] } }`;
    const volumes = Array.from({ length: 20 }, (_, n) => level(n)).join('\n');
    const group = assemble(
      editMetadata(lvmDisks('plain'), (text) => text.replace('logical_volumes {', `$& ${volumes}`)),
    );
    expect(() => group.read('v19')).toThrow(/parts/);
  });
});

test('a missing disk makes only its own extents unreadable', () => {
  const group = assemble(lvmDisks('plain').slice(0, 2));
  expect(group.state).toBe('incomplete');
  expect(group.sum('first')).toBe(SUMS['plain/first']);
  expect(group.read('spanning', 0, 128 * KIB).toString('latin1', 0, 10)).toBe('spanning 0');
  expect(() => group.read('spanning', 128 * KIB, 1)).toThrow(/pv2 .* is missing/);
});

test('a cached volume is refused by the name of its segment type', () => {
  expect(() => assemble(lvmDisks('plain')).read('cached')).toThrow(/"writecache" is not supported/);
});

describe('a mirror', () => {
  test('is read from its second leg if the first is missing', () => {
    const group = assemble(lvmDisks('mirrors').slice(1));
    for (const name of ['logged', 'raid1', 'stale']) expect(group.sum(name)).toBe(SUMS[`mirrors/${name}`]);
    expect(group.problems).toEqual([]);
    expect(group.sum('unlogged')).toBe(SUMS['mirrors/unlogged']);
    expect(group.problems).toEqual([expect.stringMatching(/no mirror log tells/)]);
  });

  test('does not use a region that its log marks as out of sync', () => {
    const disks = lvmDisks('mirrors');
    hiddenVolume(disks, 'logged_mlog')[1024] &= ~2;
    hiddenVolume(disks, 'logged_mimage_1').fill(7, 64 * KIB, 128 * KIB);
    const whole = assemble(disks);
    expect([whole.sum('logged'), whole.problems]).toEqual([SUMS['mirrors/logged'], []]);
    const group = assemble(disks.slice(1));
    expect(group.read('logged', 0, 64 * KIB)).toHaveLength(64 * KIB);
    expect(() => group.read('logged', 64 * KIB, 1)).toThrow(/no other leg is up to date/);
  });

  test.each([
    ['raid1_rmeta_1', { disk_recovery_offset: 128 }],
    ['raid1_rmeta_1', { array_resync_offset: 128 }],
  ])('uses a leg that was being filled only as far as that had come (%#)', (name, fields) => {
    const disks = lvmDisks('mirrors');
    RaidSuperblock.write(hiddenVolume(disks, name), 0, fields);
    const group = assemble(disks.slice(1));
    expect(group.read('raid1', 0, 64 * KIB)).toHaveLength(64 * KIB);
    expect(() => group.read('raid1', 64 * KIB, 1)).toThrow(DamageError);
  });

  test('does not use a leg that was split off, even if no other is left', () => {
    expect(() => assemble(lvmDisks('mirrors').slice(0, 1)).read('stale')).toThrow(/no other leg is up to date/);
  });

  test('does not use a leg that another superblock with as many events lists as failed', () => {
    const disks = lvmDisks('mirrors');
    RaidSuperblock.write(hiddenVolume(disks, 'raid1_rmeta_1'), 0, { failed_devices: 1n });
    hiddenVolume(disks, 'raid1_rimage_0').fill(7);
    const group = assemble(disks);
    expect([group.sum('raid1'), group.problems]).toEqual([SUMS['mirrors/raid1'], []]);
  });

  test('reports legs that differ', () => {
    const disks = lvmDisks('mirrors');
    hiddenVolume(disks, 'raid1_rimage_1')[5000] ^= 1;
    const group = assemble(disks);
    expect([group.sum('raid1'), group.problems]).toEqual([SUMS['mirrors/raid1'], [expect.stringMatching(/differ/)]]);
  });
});

test('a RAID array is rebuilt without as many disks as its level allows', () => {
  const disks = lvmDisks('raid');
  for (const lost of disks.keys()) {
    const group = assemble(disks.filter((_, index) => index !== lost));
    for (const name of ['raid4', 'raid5', 'raid5_ra', 'raid6', 'raid10'])
      expect(group.sum(name)).toBe(SUMS[`raid/${name}`]);
    expect(group.problems).toEqual([]);
  }
  const group = assemble(disks.slice(2));
  expect(group.sum('raid6')).toBe(SUMS['raid/raid6']);
  expect(() => group.read('raid5')).toThrow(DamageError);
  expect(group.state).toBe('incomplete');
});

describe('a snapshot', () => {
  const originsOf = ({ devices }) => Object.fromEntries(devices.map(({ name, snapshot }) => [name, snapshot?.of]));

  test('belongs to the volume at the start of its chain, unless that is gone', () => {
    const volume = undefined;
    expect(originsOf(assemble(lvmDisks('thin')))).toStrictEqual({
      files: volume,
      monday: 'files',
      copy: 'files',
      orphan: volume,
      base: volume,
      overlay: volume,
    });
    expect(originsOf(assemble(lvmDisks('snapshots')))).toMatchObject({ monday: 'files', sparse: volume, wide: 'data' });
  });

  test('that ran out of space is listed, and cannot be read', () => {
    const group = assemble(lvmDisks('snapshots'));
    expect(group.state).toBe('open');
    expect(group.planned('overflowed').snapshot.details).toContainEqual({
      label: 'Unreadable',
      value: expect.stringMatching(/invalid/),
    });
    expect(() => group.read('overflowed')).toThrow(/invalid/);
  });

  test('that is being merged is what its origin shows, and the old extents come with a warning', () => {
    const group = assemble(lvmDisks('snapshots'));
    expect([group.sum('reverting'), group.problems]).toEqual([SUMS['snapshots/undo'], []]);
    expect(group.read('reverting before the merge', 32 * 512, 6).toString()).toBe('new 32');
    expect(group.problems).toEqual([expect.stringMatching(/may mix two states/)]);
  });
});

describe('a thin pool', () => {
  function poolWith(change) {
    const disks = lvmDisks('thin');
    const metadata = hiddenVolume(disks, 'pool_tmeta');
    const block = (number) => metadata.subarray(number * 4096, (number + 1) * 4096);
    const root = ThinSuperblock.fields.data_mapping_root.get(metadata);
    change(block(0), block(root), root);
    return disks;
  }
  const seal = (block, kind) => block.writeUInt32LE(thinCsum(block, kind));

  test('with a bad checksum is unreadable, unless checks are off', () => {
    const disks = poolWith((_, node) => (node[4095] ^= 1));
    expect(() => assemble(disks).read('files')).toThrow(/bad checksum/);
    expect(assemble(disks, false).sum('files')).toBe(SUMS['thin/files']);
  });

  test('whose tree loops is refused', () => {
    const disks = poolWith((_, node, root) => {
      ThinNodeHeader.write(node, 0, { flags: 1, nr_entries: 1 });
      node.writeUInt32LE(root, 32 + ThinNodeHeader.fields.max_entries.get(node) * 8);
      seal(node, 'node');
    });
    expect(() => assemble(disks).read('files')).toThrow(/levels deep/);
  });

  test('that is ahead of its volume group is reported', () => {
    const group = assemble(
      poolWith((superblock) => (ThinSuperblock.write(superblock, 0, { trans_id: 99 }), seal(superblock, 'superblock'))),
    );
    group.read('files');
    expect(group.problems).toEqual([expect.stringMatching(/at transaction 99/)]);
  });
});

test('every read of a thin volume whose pool is at another transaction raises a doubt', () => {
  const disks = editMetadata(lvmDisks('thin'), (text) => text.replace(/transaction_id = \d+/, 'transaction_id = 99'));
  const group = assemble(disks);
  const { source } = group.open('copy');
  const doubts = [0, 4096].map((offset) => catchDoubt(() => readBytes(source, offset, 512)).doubt);
  expect(doubts).toEqual(Array(2).fill(expect.stringMatching(/expects 99/)));
  expect(group.problems).toHaveLength(1);
});
