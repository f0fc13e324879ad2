import fs from 'node:fs';
import { expectRefusal, strata } from '../support/cli';
import { blank, ext4Of, hostTree, MiB, overwrite } from '../support/images';
import { stripeAround, unpackArrays } from '../support/md-arrays';
import { native } from '../support/native';
import { sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const arrays = unpackArrays(fresh());
const NUMBERS = Array.from({ length: 20000 }, (_, index) => `${index + 1}\n`).join('');

const together = ([image, ...others]) => [image, ...others.flatMap((path) => ['--member', path])];
const raid5 = together(arrays['ext-raid5'].paths);

function saved(bytes) {
  const path = fresh('disk.img');
  fs.writeFileSync(path, bytes);
  return path;
}

function expectNumbers(args) {
  const result = strata(['cat', ...args, '/numbers.txt']);
  expect([result.status, result.stdout === NUMBERS]).toEqual([0, true]);
  return result;
}

/** A disk with each of the members in a partition. The last one ends where the disk does. */
function partitioned(members) {
  const path = fresh();
  blank(path, members.length * MiB + members.at(-1).length);
  const input = members.map(({ length }, index) => `${(index + 1) * 2048},${length / 512},fd\n`).join('');
  native('sfdisk', ['-q', path], { input });
  members.forEach((member, index) => overwrite(path, (index + 1) * MiB, member));
  return path;
}

describe('choosing a volume', () => {
  test('info keeps a member in "unrecognized", and lists what the array holds apart', () => {
    expect(strata(['info', ...raid5, '--json']).json()).toMatchObject({
      volumes: [],
      unrecognized: [{ index: 1, offset: 0, seems: { type: 'linux-raid' } }],
      innerVolumes: [{ within: ['md'], format: 'ext', label: 'ext-raid5', device: '3', deviceOffset: 0 }],
      sets: [{ type: 'md', state: 'open' }],
    });
  });

  test('a degraded array is read with a note, and an incomplete one says what to do', () => {
    expect(expectNumbers(raid5.slice(0, 3)).stderr).toMatch(/note: .*member 3 of 3 is missing/);
    expectRefusal(strata(['ls', raid5[0]]), /members 2 and 3 of 3 are missing; add the other disks with --member/);
  });

  test('the start of an array is not taken for a file system in its first member', () => {
    const { paths } = arrays['ext-0.90'];
    expect(expectNumbers(together(paths)).stderr).toBe('');
    expectRefusal(strata(['ls', paths[0]]), /incomplete/);
    expect(strata(['info', paths[0], '--json']).json().unrecognized).toMatchObject([{ seems: { type: 'linux-raid' } }]);
    expect(strata(['ls', paths[0], '--volume', 1]).status).toBe(1);
  });

  test.each(['ext-raid1', 'ext-partitioned'])('half of the mirror %s is still volume 1 of its disk', (name) => {
    const [half] = arrays[name].paths;
    expect(strata(['info', half, '--json']).json().volumes).toMatchObject([{ index: 1, format: 'ext' }]);
    expect(expectNumbers([half]).stderr).toMatch(/volume 1: it is the one read/);
    expectNumbers([half, '--volume', 2]);
  });

  test('given both halves, a mirror is compared, and each file is found once', () => {
    const [first, second] = arrays['ext-raid1'].read();
    const listed = strata(['recover', ...together(arrays['ext-raid1'].paths), '--list', '--include-live', '--json']);
    expect(listed.lines().filter(({ path }) => path === '/numbers.txt')).toHaveLength(1);
    second[second.indexOf('\n12345\n')] ^= 1;
    const result = strata(['cat', ...together([saved(first), saved(second)]), '/numbers.txt']);
    expect([result.status, result.stderr]).toEqual([1, expect.stringMatching(/the copies in .* differ/)]);
  });

  test.each(['ext-raid5', 'ext-0.90'])('the members of %s may be partitions of one disk', (name) => {
    expect(expectNumbers([partitioned(arrays[name].read())]).stderr).toBe('');
  });

  test('members may be in containers', () => {
    const paths = arrays['ext-raid5'].paths.map((path) => {
      const copy = fresh('member.qcow2');
      native('qemu-img', ['convert', '-f', 'raw', '-O', 'qcow2', path, copy]);
      return copy;
    });
    expectNumbers(together(paths));
  });

  test('an array may hold the members of another', () => {
    const [first, ...others] = arrays['ext-raid5'].read();
    const disks = together([...stripeAround(first), others[0]].map(saved));
    expectNumbers(disks);
    expect(strata(['info', ...disks, '--json']).json().sets).toMatchObject([{ state: 'open' }, { state: 'degraded' }]);
  });

  test('--inside reads an image that lies in an array', () => {
    const [folder, volume] = [fresh(), fresh()];
    hostTree(folder, {});
    fs.copyFileSync(arrays['ext-raid1'].paths[0], `${folder}/inner.img`);
    ext4Of(volume, folder, 4 * MiB);
    const disks = together(stripeAround(fs.readFileSync(volume)).map(saved));
    expectNumbers([...disks, '--inside', '/inner.img']);
    expectNumbers([...disks, '--inside', '3:/inner.img', '--volume', 2]);
    expectRefusal(strata(['ls', disks[0], '--inside', '/inner.img']), /incomplete/);
  });

  test('a superblock that a newer file system covers is left over', () => {
    const path = saved(arrays['ext-0.90'].read()[1]);
    native('mkfs.fat', [path]);
    const info = strata(['info', path, '--json']).json();
    expect([info.volumes[0].format, info.sets]).toEqual(['fat', undefined]);
  });

  test('a disk that is given twice is refused, and one that belongs to no set is noted', () => {
    expectRefusal(strata(['ls', ...raid5, '--member', raid5[0]]), /is given twice/);
    expect(expectNumbers([...raid5, '--member', saved(Buffer.alloc(MiB))]).stderr).toMatch(/belongs to no RAID array/);
  });

  test('--lost finds a volume in an array that no table lists', () => {
    const volume = arrays['ext-raid1'].read()[0].subarray(0, arrays['ext-raid1'].size);
    const disks = together(stripeAround(Buffer.concat([Buffer.alloc(37 * 4096), volume])).map(saved));
    const { innerVolumes } = strata(['info', ...disks, '--lost', '--json']).json();
    const found = innerVolumes.find(({ format }) => format === 'ext');
    expect(found).toMatchObject({ deviceOffset: 37 * 4096, lost: true });
    expectNumbers([...disks, '--lost', '--volume', found.index]);
  });
});

describe('following bytes', () => {
  test('search finds text in the array, and owner follows it down to a member and up again', () => {
    const [match, ...more] = strata(['search', ...raid5, '\n12345\n', '--json']).lines();
    expect([match.device, more]).toEqual(['3', []]);
    const down = strata(['owner', ...raid5, match.offset, '--device', 3, '--json']).json();
    const file = { path: '/numbers.txt', fileOffset: NUMBERS.indexOf('\n12345\n') };
    expect(down.owners).toMatchObject([file]);
    const [{ device = '0', offset }] = down.below;
    expect(arrays['ext-raid5'].read()[device].toString('latin1', offset, offset + 7)).toBe('\n12345\n');
    const up = strata(['owner', ...raid5, offset, '--device', device, '--json']).json();
    expect(up).toMatchObject({ owners: [file], above: [{ device: '3', offset: match.offset }] });
  });

  test('owner names parity and the fields of a superblock, which dump prints', () => {
    expect(strata(['owner', ...raid5, 90000]).stdout).toMatch(/RAID parity/);
    expect(strata(['owner', ...raid5, 4096 + 72]).stdout).toMatch(/md\/sb.level = 5/);
    expect(strata(['dump', ...raid5]).stdout).toMatch(/md\/sb.raid_disks = 3/);
  });

  test('hash, check and scan read the array', () => {
    expect(strata(['hash', ...raid5, '--volume', 4]).stdout).toContain(arrays['ext-raid5'].digest);
    expect(strata(['check', ...raid5])).toMatchObject({ status: 0, stdout: expect.stringMatching(/no damage/) });
    expect(strata(['scan', ...raid5, '-t', 'gz', '--json']).lines()).toMatchObject([{ device: '3', state: 'intact' }]);
  });
});

describe.each([
  ['export', []],
  ['recover', ['--include-live']],
])('the manifest of %s names the device', (command, flags) => {
  function manifest(format) {
    const [folder, path] = [fresh(), fresh()];
    const result = strata([command, ...raid5, ...flags, '-o', folder, '--manifest', path, '--manifest-format', format]);
    expect(result.status).toBe(0);
    return fs.readFileSync(path, 'utf8');
  }

  test('in JSON', () => {
    const { source, entries } = JSON.parse(manifest('json'));
    const entry = entries.find(({ path }) => path === '/numbers.txt');
    expect([entry.device ?? source.volume.device, entry.sha256]).toEqual(['3', sha256(NUMBERS)]);
    expect(source.files).toEqual(arrays['ext-raid5'].paths);
  });

  test('in CSV', () => expect(manifest('csv')).toMatch(/^[^\n]*,device\r\n([^\n]*,"3"\r\n)+$/));

  test('in DFXML, where no run passes for a place in the image', () => {
    const text = manifest('dfxml');
    expect(text).toMatch(/strata:device_offset="\d+"[^]*<strata:device>3</);
    expect(text).not.toContain('img_offset');
  });
});

test('an edit inside an array, or of one member’s share of it, is refused and changes nothing', () => {
  const [mirror, striped, share] = [
    arrays['ext-raid1'].read()[0],
    arrays['ext-raid5'].read()[0],
    arrays['ext-0.90'].read()[0],
  ];
  for (const [bytes, ...flags] of [[mirror, '--volume', 2], [striped], [share]]) {
    const path = saved(bytes);
    expectRefusal(strata(['mkdir', path, '/new', ...flags]), /RAID \d array .* opens read-only/);
    expect(fs.readFileSync(path).equals(bytes)).toBe(true);
  }
});
