import { DamageError } from '../../../../main/engine/core/errors';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { md } from '../../../../main/engine/layers/md';
import { FEATURE } from '../../../../main/engine/layers/md/records';
import { editSuperblock, unpackArrays } from '../../../support/md-arrays';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const arrays = unpackArrays(scratch()());
const HEALTHY = Object.keys(arrays).filter((name) => /^(linear|raid)/.test(name));
const DATA_OFFSET = 64 * 1024;

function assemble(members, verify = true) {
  const problems = [];
  const report = ({ severity, what }) => problems.push(`${severity}: ${what}`);
  const found = members.map((member, index) => {
    const source = member.readInto ? member : bufferSource(member);
    return { header: md.probe(source), source, name: `disk ${index}` };
  });
  const assembly = md.assemble(found, { keys: {}, report });
  const [planned] = assembly.devices;
  const parents = planned?.members.map((index) => found[index].source);
  const device = planned && md.open(structuredClone(planned.table), parents, { keys: {}, report, verify });
  const read = () => readBytes(device.source, 0, planned.size);
  return { ...assembly, problems, parents, device, read, digest: () => sha256(read()) };
}

function failingAt(member, start, length) {
  return {
    size: member.length,
    readInto(offset, target) {
      if (offset < start + length && offset + target.length > start) throw new DamageError('a bad sector');
      bufferSource(member).readInto(offset, target);
    },
  };
}

const without = (members, ...lost) => members.filter((_, index) => !lost.includes(index));

describe.each(HEALTHY)('%s', (name) => {
  const { read, size, digest } = arrays[name];

  test('reads as Linux read it, whatever the order of its members', () => {
    const array = assemble(read().reverse());
    expect([array.state, array.devices[0].size, array.digest(), array.problems]).toEqual(['open', size, digest, []]);
  });

  test('does without as many members as its level allows', () => {
    const members = read();
    const tolerated = /^(linear|raid0)/.test(name) ? 0 : /^raid6|^raid10-.3/.test(name) ? 2 : 1;
    for (const first of members.keys()) {
      for (let second = first; second < members.length; second++) {
        const rest = without(members, first, second);
        if (rest.length === 0) continue;
        const array = assemble(rest);
        const isTolerated = members.length - rest.length <= tolerated;
        // RAID 10 survives more, if the right members are left.
        if (isTolerated || (name.startsWith('raid10') && array.state !== 'incomplete')) {
          expect([array.state, array.digest()]).toEqual(['degraded', digest]);
        } else expect(array.state).toBe('incomplete');
      }
    }
  });

  test('maps each byte down to its members and up again', () => {
    const { device, parents, read: readArray } = assemble(read());
    const bytes = readArray();
    const down = [...device.toParent({ offset: 0, length: size })];
    for (const { offset, length, parent, parentOffset } of down) {
      expect(readBytes(parents[parent], parentOffset, length).equals(bytes.subarray(offset, offset + length))).toBe(
        true,
      );
    }
    const wholes = parents.map((source, parent) => ({ parent, offset: 0, length: source.size }));
    const up = wholes.flatMap((whole) => [...device.fromParent(whole)]);
    const inOrder = (extents) => extents.sort((a, b) => a.parent - b.parent || a.parentOffset - b.parentOffset);
    expect(inOrder(up)).toEqual(inOrder(down));
    const total = (ranges) => ranges.reduce((sum, { length }) => sum + length, 0);
    const parity = wholes.flatMap((whole) => [...device.overhead(whole)]);
    if (!/odd|10-.3/.test(name)) expect(total(up) + total(parity)).toBe(total(device.footprint()));
  });
});

test.each([
  ['stale-raid1-1.2', 'degraded', /^note: disk 0 is out of date/],
  ['stale-raid5-1.2', 'degraded', /^note: disk 0 is out of date/],
  ['stale-raid5-0.90', 'degraded', /^note: disk 0 is out of date/],
  ['spare', 'open', /^note: disk 3 is a spare/],
  ['recovering', 'degraded', /^note: disk 3 was only partly rebuilt/],
  ['bad-blocks', 'open', /^note: disk 1 lists 1 bad range/],
  ['dirty', 'open', /^note: it was not shut down cleanly/],
])('%s reads as Linux read it, and says what it leaves out', (name, state, problem) => {
  const array = assemble(arrays[name].read());
  expect([array.state, array.digest()]).toEqual([state, arrays[name].digest]);
  expect(array.problems).toContainEqual(expect.stringMatching(problem));
  expect(array.problems.filter((each) => each.startsWith('damage'))).toEqual([]);
});

test('a stale member does not stand in for a missing one', () => {
  expect(assemble(without(arrays['stale-raid5-1.2'].read(), 2))).toMatchObject({
    state: 'incomplete',
    reason: 'members 1 and 3 of 3 are missing or not usable',
    staleMembers: [0],
    devices: [],
  });
});

test('a member that missed only the last update of the superblocks is used', () => {
  const members = arrays['raid4'].read();
  members.forEach((member, index) => editSuperblock(member, { events: index === 0 ? 99 : 100 }));
  expect(assemble(members).state).toBe('open');
  editSuperblock(members[0], { events: 98 });
  expect(assemble(members)).toMatchObject({ state: 'degraded', staleMembers: [0] });
});

test('halves of a mirror that each ran without the other are damage', () => {
  const members = arrays['raid1-1.2'].read();
  for (const [index, member] of members.entries()) {
    member.writeUInt16LE(0xfffe, 4096 + 256 + 2 * (1 - index));
    editSuperblock(member, { events: 50 + 10 * index });
  }
  expect(assemble(members).problems[0]).toMatch(/^damage: disk 0 ran apart/);
});

test('a dirty array with a member missing is damage, and so is each read from its parity', () => {
  const array = assemble(without(arrays.dirty.read(), 1));
  expect(array.problems.at(-1)).toMatch(/^damage: .*rebuilt from parity may be wrong/);
  array.read();
  expect(array.problems.at(-1)).toMatch(/^damage: bytes were rebuilt from parity that may be out of date/);
});

test('a bad block with no parity left for it cannot be read', () => {
  expect(assemble(without(arrays['bad-blocks'].read(), 0)).read).toThrow(/bad-block list/);
});

test('a reshape is refused by name', () => {
  const { state, reason, devices } = assemble(arrays.reshaping.read());
  expect([state, reason, devices]).toEqual(['unsupported', expect.stringMatching(/reshape/), []]);
});

test.each(['raid1-1.2', 'raid5-left-symmetric', 'raid6-left-symmetric', 'raid10-n2-even'])(
  '%s gets around bad sectors that lie apart in one chunk of every member',
  (name) => {
    const array = assemble(arrays[name].read().map((each, index) => failingAt(each, DATA_OFFSET + index * 1024, 512)));
    expect(array.digest()).toBe(arrays[name].digest);
    expect(array.problems[0]).toMatch(/^note: part of disk \d cannot be read/);
  },
);

test('a sector that no member can give is an error, not zeros', () => {
  const array = assemble(arrays.raid4.read().map((each) => failingAt(each, DATA_OFFSET + 512, 512)));
  expect(array.read).toThrow(expect.objectContaining({ name: 'DamageError', offset: 512 }));
});

test.each(['raid1-1.2', 'raid10-n2-even'])('copies that differ in %s are reported', (name) => {
  const members = arrays[name].read();
  members[1][DATA_OFFSET + 700] ^= 1;
  const [checked, unchecked] = [assemble(members), assemble(members, false)];
  expect([checked.digest(), unchecked.digest()]).toEqual([arrays[name].digest, arrays[name].digest]);
  expect(checked.problems).toEqual([expect.stringMatching(/^damage: the copies in disk 0 and disk 1 differ/)]);
  expect(unchecked.problems).toEqual([]);
});

test('version 0.90 is read in big-endian order too', () => {
  const members = arrays['raid5-0.90'].read();
  for (const member of members) {
    const superblock = member.subarray(-65536, -65536 + 4096);
    // The two event counts are 64 bits wide, so their halves change places as well.
    superblock.subarray(156, 172).swap64().swap32();
    superblock.swap32();
  }
  const array = assemble(members);
  expect([array.digest(), array.details]).toEqual([
    arrays['raid5-0.90'].digest,
    assemble(arrays['raid5-0.90'].read()).details,
  ]);
});

test('a member with a bad checksum is left out', () => {
  const members = arrays.raid4.read();
  members[1][4096 + 40] ^= 1;
  const array = assemble(members);
  expect([array.state, array.digest()]).toEqual(['degraded', arrays.raid4.digest]);
  expect(array.problems[0]).toMatch(/^damage: disk 1 has a superblock with a bad checksum/);
  expect(assemble([members[1]]).state).toBe('unsupported');
});

test('RAID 0 of unequal members that names no layout is a guess, and says so', () => {
  const array = assemble(arrays['raid0-alternate'].read().map((each) => editSuperblock(each, { feature_map: 0 })));
  expect(array.digest()).toBe(arrays['raid0-alternate'].digest);
  expect(array.problems).toEqual([expect.stringMatching(/^damage: .*which layout/)]);
});

test('a linear array is read up to its first missing member', () => {
  const array = assemble(without(arrays.linear.read(), 1));
  expect(array.state).toBe('incomplete');
  expect(array.read().equals(arrays.linear.read()[0].subarray(DATA_OFFSET))).toBe(true);
});

test.each([
  [{ raid_disks: 0xffffffff }, /4294967295 members/],
  [{ chunksize: 0 }, /chunk size/],
  [{ size: 2 ** 60 }, /8 PiB/],
  [{ level: -4 }, /multipath/],
  [{ level: 5, layout: 77 }, /layout 77/],
  [{ level: 10, layout: 0 }, /layout 0/],
  [{ feature_map: FEATURE.RAID0_LAYOUT * 2 }, /features/],
])('a superblock with %j is refused', (values, reason) => {
  const array = assemble(arrays.raid4.read().map((each) => editSuperblock(each, values)));
  expect([array.state, array.reason]).toEqual(['unsupported', expect.stringMatching(reason)]);
});

test('an array is no larger than its members can make it', () => {
  const array = assemble(arrays.raid4.read().map((each) => editSuperblock(each, { size: 2 ** 35 })));
  expect(array.devices[0].size).toBe(arrays.raid4.size);
  expect(array.problems[0]).toMatch(/^damage: disk 0 is cut short/);
});

test('of two superblocks on one disk, the newer counts', () => {
  const [member] = arrays['raid1-1.2'].read();
  const [other] = arrays['raid1-1.0'].read();
  const versionWith = (seconds) => {
    editSuperblock(other, { ctime: { seconds } }).copy(member, member.length - 8192, other.length - 8192);
    return md.probe(bufferSource(member)).superblock.version;
  };
  expect([versionWith(1), versionWith(2 ** 32 - 1)]).toEqual(['1.2', '1.0']);
});

test.each(['raid1-0.90', 'bad-blocks'])('the superblock of %s is decoded with a good checksum', (name) => {
  const member = md.probe(bufferSource(arrays[name].read()[1]));
  const fields = member.structures()[0].fields();
  expect(fields.find((field) => field.name === 'sb_csum').checksum.good).toBe(true);
  expect(member.regions()[0]).toMatchObject({ offset: member.headerOffset, structure: ['sb'] });
});
