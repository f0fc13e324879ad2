import fs from 'node:fs';
import { expectRefusal, strata } from '../../../support/cli';
import { alter, madeFolder, withDisk } from '../../../support/containers';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const SIZE = 128 * 1024;
const [RIGHT, WRONG] = [noise(SIZE, 1), noise(SIZE, 2)];
let top;

const at = (name) => `${top}/${name}`;
const img = (line) => native('qemu-img', line.split(' '), { cwd: top });
const overlay = (name, backing, format = 'raw') => img(`create -f qcow2 -u -b ${backing} -F ${format} ${name} ${SIZE}`);
const read = (name, ...parents) =>
  withDisk({ kind: 'file', path: at(name), parents: parents.map(at) }, ({ disk, digest, problems }) => ({
    digest: digest(),
    problems: problems.map(({ severity, what }) => `${severity}: ${what}`),
    details: Object.fromEntries(disk.containerDetails.map(({ label, value }) => [label, value])),
    hostFiles: disk.hostFiles,
  }));
const hash = (...args) => strata(['hash', '--json', ...args]);
const SOUND = { digest: sha256(RIGHT), problems: [] };

beforeEach(() => {
  top = fs.realpathSync(madeFolder(fresh()));
  for (const folder of ['base', 'vm']) madeFolder(at(folder));
  fs.writeFileSync(at('base/disk.img'), RIGHT);
});

describe('a qcow2 backing file', () => {
  test('is not swapped for another file of its name, and can be given', () => {
    overlay('vm/top', '../base/disk.img');
    fs.writeFileSync(at('vm/disk.img'), WRONG);
    expectRefusal(hash(at('vm/top')), /vm\/disk.img" is another file of that name.*--parent/);
    const result = hash(at('vm/top'), '--parent', at('base/disk.img'));
    expect([result.status, result.stderr, result.json().sha256]).toEqual([0, '', sha256(RIGHT)]);
    expect(read('vm/top', 'base/disk.img').details).toMatchObject({
      'Backing file': at('base/disk.img'),
      'Backing file as stored': '../base/disk.img',
    });
  });

  test('that moved with its overlay is read, and is unverified until it is given', () => {
    overlay('base/top', '/gone/disk.img');
    expect(read('base/top')).toMatchObject({
      digest: sha256(RIGHT),
      problems: [expect.stringMatching(/^note: .*base\/disk.img" is read in place of/)],
      details: { 'Backing file': at('base/disk.img'), 'Unverified file': '/gone/disk.img' },
    });
    expect(read('base/top', 'base/disk.img')).toMatchObject(SOUND);
  });

  test('whose relative path leads nowhere makes a file of the same name damage', () => {
    overlay('base/top', '../gone/disk.img');
    expect(read('base/top').problems).toEqual([expect.stringMatching(/^damage: .* is read in place of/)]);
  });

  test('whose absolute path leads beside the overlay is certain, and a copy of the two still opens', () => {
    overlay('base/top', at('base/disk.img'));
    expect(read('base/top')).toMatchObject(SOUND);
    fs.cpSync(at('base'), at('copy'), { recursive: true });
    expect(read('copy/top')).toMatchObject({ digest: sha256(RIGHT), problems: [expect.stringMatching(/in place of/)] });
  });

  test('that is given replaces the one that is found, and is never ignored', () => {
    overlay('vm/top', 'other.img');
    fs.writeFileSync(at('vm/other.img'), WRONG);
    expect(read('vm/top', 'base/disk.img').digest).toBe(sha256(RIGHT));
    expect(() => read('vm/other.img', 'base/disk.img')).toThrow(/has no parent/);
    overlay('vm/upper', 'top', 'qcow2');
    expect(() => read('vm/upper', 'base/disk.img')).toThrow(/give the whole chain/);
    expect(read('vm/upper', 'vm/top', 'base/disk.img').digest).toBe(sha256(RIGHT));
  });

  test('that is given fills the missing link of a chain', () => {
    overlay('vm/middle', '/gone/old-name.img');
    overlay('vm/top', 'middle', 'qcow2');
    expect(read('vm/top', 'base/disk.img')).toMatchObject({
      digest: sha256(RIGHT),
      details: { 'Parents read': `${at('vm/middle')}, ${at('base/disk.img')}` },
    });
  });

  test('must have its declared format, and one that is cut short is pointed out', () => {
    img('convert -O vmdk base/disk.img base/other');
    overlay('base/top', 'other', 'qcow2');
    expect(() => read('base/top')).toThrow(/cannot be read as the qcow2 image/);
    img('convert -O vdi base/disk.img base/other');
    alter(at('base/top'), (bytes) => bytes[bytes.indexOf('e2792aca', 0, 'hex')]++);
    expect(() => read('base/top')).toThrow(/has the VDI image "other" as its parent/);
    overlay('base/top', 'disk.img');
    fs.truncateSync(at('base/disk.img'), 512);
    expect(read('base/top').problems).toEqual([expect.stringMatching(/ends at byte 512/)]);
  });

  test('is the disk of the parent, even if that looks like a container', () => {
    native('img2simg', [at('base/disk.img'), at('base/sparse')]);
    fs.truncateSync(at('base/sparse'), SIZE);
    img('convert -f raw -O qcow2 base/sparse base/middle');
    overlay('base/top', 'middle', 'qcow2');
    withDisk(at('base/top'), ({ disk }) => expect(disk.container).toBe('qcow2+android-sparse'));
  });

  test('is given for each member of an array', () => {
    for (const name of ['vm/a', 'vm/b']) overlay(name, '/gone/disk.img');
    const parent = ['--parent', at('base/disk.img')];
    const result = hash(at('vm/a'), '--raid', 1, ...parent, '--member', at('vm/b'), ...parent);
    expect([result.status, result.json().sha256]).toEqual([0, sha256(RIGHT)]);
  });

  test('is given for an outer image and for a nested one, and is not overwritten', () => {
    overlay('inner', '../base/disk.img');
    const outer = at('base/outer.img');
    native('mkfs.fat', ['-C', outer, 1024]);
    native('mmd', ['-i', outer, '::vm']);
    native('mcopy', ['-i', outer, at('inner'), '::vm']);
    native('mcopy', ['-s', '-i', outer, at('base/disk.img'), '::outer.img']);
    img('create -f qcow2 -b ../base/outer.img -F raw vm/top');
    const result = hash(at('vm/top'), '--inside', '/vm/inner', '--parent', ':/outer.img', '--parent', outer);
    expect([result.status, result.json().sha256]).toEqual([0, sha256(RIGHT)]);
    const before = sha256(fs.readFileSync(outer));
    const exported = strata(['export', at('vm/top'), '/', '--parent', outer, '-o', at('base'), '--overwrite']);
    expect([exported.stderr, sha256(fs.readFileSync(outer))]).toEqual([expect.stringMatching(/image itself/), before]);
  });
});

test('a flat extent is not swapped for another file of its name', () => {
  fs.writeFileSync(at('vm/disk.img'), WRONG);
  fs.writeFileSync(at('vm/top'), 'createType="monolithicFlat"\nRW 256 FLAT "../base/disk.img" 0');
  expect(() => read('vm/top')).toThrow(/another file of that name/);
  expect(read('vm/top', 'base/disk.img')).toMatchObject(SOUND);
});

describe('a VirtualBox snapshot', () => {
  const uuid = (digit) => '00000000-0000-0000-0000-000000000000'.replaceAll('0', digit);
  const describeAs = (name, values) =>
    alter(at(name), (bytes) => {
      const lines = Object.entries(values).map(([key, digit]) => `ddb.uuid.${key}="${uuid(digit)}"\n`);
      bytes.write(lines.join(''), bytes.indexOf(0, 512));
    });

  beforeEach(() => {
    img('convert -O vmdk base/disk.img first.vmdk');
    describeAs('first.vmdk', { image: 1, parent: 0, modification: 'a' });
    img(`create -f vmdk vm/second.vmdk ${SIZE}`);
    describeAs('vm/second.vmdk', { image: 2, parent: 1, parentmodification: 'a' });
    img(`create -f vmdk vm/third.vmdk ${SIZE}`);
    describeAs('vm/third.vmdk', { image: 3, parent: 2 });
    fs.writeFileSync(at('vm/broken.vmdk'), 'KDMV');
  });

  test('finds its parents by UUID, beside it and one folder up', () => {
    expect(read('vm/third.vmdk')).toMatchObject({
      ...SOUND,
      hostFiles: ['vm/third.vmdk', 'vm/second.vmdk', 'first.vmdk'].map(at),
    });
  });

  test('is refused without its parent, and takes only the right one', () => {
    fs.renameSync(at('first.vmdk'), at('base/moved'));
    expect(() => read('vm/third.vmdk')).toThrow(/UUID 11111111-.* is neither beside it nor one folder up/);
    expect(() => read('vm/third.vmdk', 'base/disk.img')).toThrow(/is not the parent/);
    expect(read('vm/third.vmdk', 'base/moved')).toMatchObject(SOUND);
  });

  test('tells copies of its parent apart by their state, or asks', () => {
    fs.copyFileSync(at('first.vmdk'), at('copy.vmdk'));
    expect(() => read('vm/second.vmdk')).toThrow(/both .* have the UUID of its parent/);
    describeAs('copy.vmdk', { modification: 'b' });
    expect(read('vm/second.vmdk')).toMatchObject({ ...SOUND, details: { Parent: at('first.vmdk') } });
    fs.rmSync(at('first.vmdk'));
    expect(read('vm/second.vmdk').problems).toEqual([expect.stringMatching(/^damage: .*written to since/)]);
  });
});
