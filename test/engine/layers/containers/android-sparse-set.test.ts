import fs from 'node:fs';
import { madeFolder, withDisk } from '../../../support/containers';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const BLOCK = 4096;
const BYTES = noise(35 * BLOCK);

/** Four members, of ten blocks each but the last. */
function madeSet(nameOf = (number) => `system.img_sparsechunk.${number}`) {
  const [raw, whole, folder] = [fresh(), fresh(), madeFolder(fresh())];
  fs.writeFileSync(raw, BYTES);
  native('img2simg', [raw, whole]);
  native('simg2simg', [whole, `${folder}/made`, 10 * BLOCK + 200]);
  return fs.readdirSync(folder).map((name, number) => {
    fs.renameSync(`${folder}/${name}`, `${folder}/${nameOf(number)}`);
    return `${folder}/${nameOf(number)}`;
  });
}

const expectWhole = (path) =>
  withDisk(path, ({ disk, digest, problems }) =>
    expect([disk.container, digest(), problems]).toEqual(['android-sparse', sha256(BYTES), []]),
  );

test.each([
  (number) => `system.img_sparsechunk.${number}`,
  (number) => `system.img_sparsechunk${number + 1}`,
  (number) => `system.img.${number}`,
  (number) => `system.img.00${number}`,
  (number) => `super_${number + 1}.img`,
  (number) => `super.${number}.1a2b3c4${number}.img`,
])('any member opens the set (naming %#)', (nameOf) => {
  const members = madeSet(nameOf);
  expect(members).toHaveLength(4);
  members.forEach(expectWhole);
});

test('members that were joined end to end are a set', () => {
  const path = fresh();
  fs.writeFileSync(path, Buffer.concat(madeSet().map((member) => fs.readFileSync(member))));
  expectWhole(path);
});

test.each([[[0]], [[2]], [[3]], [[1, 2, 3]], [[0, 1, 2]]])(
  'without members %j, their blocks are unreadable',
  (gone) => {
    const members = madeSet();
    for (const number of gone) fs.rmSync(members[number]);
    withDisk(members.find(fs.existsSync), ({ digest, problems }) => {
      expect(problems[0]).toMatchObject({ severity: 'damage', what: expect.stringMatching(/missing/) });
      members.forEach((_, number) => {
        const range = [number * 10 * BLOCK, Math.min((number + 1) * 10 * BLOCK, BYTES.length)];
        if (gone.includes(number)) expect(() => digest(...range)).toThrow(/missing/);
        else expect(digest(...range)).toBe(sha256(BYTES.subarray(...range)));
      });
    });
  },
);

test('a member that is cut short costs only its own blocks', () => {
  const members = madeSet();
  fs.truncateSync(members[1], 40);
  withDisk(members[0], ({ digest }) => {
    expect(() => digest(10 * BLOCK, 11 * BLOCK)).toThrow(/cut short/);
    expect(digest(20 * BLOCK)).toBe(sha256(BYTES.subarray(20 * BLOCK)));
  });
});

test('a small last member may skip the end of the disk', () => {
  const members = madeSet();
  for (const member of members) {
    const bytes = Buffer.concat([fs.readFileSync(member), Buffer.from('c3ca0000010000000c000000', 'hex')]);
    bytes[16]++;
    bytes[20]++;
    fs.writeFileSync(member, bytes);
  }
  withDisk(members[0], ({ digest, problems }) => {
    expect(digest()).toBe(sha256(Buffer.concat([BYTES, Buffer.alloc(BLOCK)])));
    expect(problems).toMatchObject([{ severity: 'note' }]);
  });
});

test('whole images with numbered names stay apart, and members that overlap are refused', () => {
  const [raw, folder] = [fresh(), madeFolder(fresh())];
  fs.writeFileSync(raw, BYTES);
  for (const name of ['a_1.img', 'a_2.img']) native('img2simg', [raw, `${folder}/${name}`]);
  expectWhole(`${folder}/a_2.img`);
  const members = madeSet();
  fs.copyFileSync(members[1], members[2]);
  expect(() => expectWhole(members[0])).toThrow(/two members of its set hold byte/);
});
