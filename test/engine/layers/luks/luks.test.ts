import fs from 'node:fs';
import { readBytes } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { DeviceGraph } from '../../../../main/engine/graph/device-graph';
import { DiskImage } from '../../../../main/engine/graph/disk-image';
import { graphStructures, layerRegions } from '../../../../main/engine/graph/layer-structures';
import { checksumOf } from '../../../../main/engine/layers/luks/luks2-copy';
import { blank, ext4Of, hostTree, MiB, overwrite } from '../../../support/images';
import {
  addKey,
  cryptsetup,
  encryptInPlace,
  luksVolume,
  PASSPHRASE,
  QUICK_PBKDF2,
  quickArgon2,
} from '../../../support/luks';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const HEADER = 16384;
const opened = [];
let plain, ext, luks1, luks2;

beforeAll(() => {
  fs.writeFileSync((plain = fresh()), noise(256 * 1024, 'plain'));
  ext4Of((ext = fresh()), hostTree(fresh(), { 'a.txt': 'inside' }), 2 * MiB);
  luks1 = luksVolume(fresh(), plain, { version: 1 });
  luks2 = luksVolume(fresh(), plain, { kdf: quickArgon2(), args: ['--label', 'vault'] });
});
afterAll(() => opened.forEach((each) => each.close()));

function open(file, secrets = [PASSPHRASE], headers = []) {
  const disk = DiskImage.open(file);
  const graph = DeviceGraph.discover(disk, {
    askSecrets: (set) => (set.wrongPassphrase ? undefined : secrets.map((each) => Buffer.from(each))),
    headers: headers.map((path) => ({ kind: 'file', path })),
  });
  opened.push(graph, disk);
  return graph;
}

function expectPlain(graph, expected = plain) {
  expect(graph.sets).toMatchObject([{ state: 'open' }]);
  const { source } = graph.device(graph.devices[0].id);
  expect(readBytes(source, 0, source.size).equals(fs.readFileSync(expected))).toBe(true);
}

function copyOf(file) {
  const copy = fresh();
  fs.copyFileSync(file, copy);
  return copy;
}

/** A copy of the LUKS2 volume whose metadata is changed, under good checksums. */
function withMetadata(change, { offsets = [0, HEADER], newer = false } = {}) {
  const file = copyOf(luks2);
  for (const offset of offsets) {
    const bytes = fs.readFileSync(file).subarray(offset, offset + HEADER);
    const metadata = JSON.parse(bytes.toString('utf8', 4096).replace(/\0+$/, ''));
    change(metadata);
    bytes.fill(0, 4096).write(JSON.stringify(metadata), 4096);
    if (newer) bytes[23]++;
    checksumOf(bytes, 'sha256').copy(bytes, 448);
    overwrite(file, offset, bytes);
  }
  return file;
}

test.each([
  { version: 1, cipher: 'aes-cbc-essiv:sha256', bits: 128, hash: 'sha1' },
  { version: 1, cipher: 'aes-cbc-plain', bits: 256, hash: 'ripemd160' },
  { version: 1, cipher: 'aes-xts-plain', bits: 256, hash: 'sha512' },
  { cipher: 'aes-cbc-essiv:sha256', bits: 192, sectorSize: 4096, hash: 'sha384' },
  { cipher: 'aes-cbc-plain64', bits: 256, sectorSize: 1024, hash: 'sha224' },
  { cipher: 'aes-xts-essiv:sha256', sectorSize: 2048, kdf: quickArgon2('argon2i', 2) },
  { sectorSize: 4096, kdf: quickArgon2('argon2id', 2), args: ['--luks2-metadata-size', '64k'] },
  { args: ['--keyslot-cipher', 'aes-cbc-essiv:sha256', '--keyslot-key-size', 128, '--key-slot', 31] },
])('it decrypts what cryptsetup encrypted: %j', (options) => expectPlain(open(luksVolume(fresh(), plain, options))));

test.each([1, 2])('every key slot of LUKS%d opens it, and a wrong passphrase says so', (version) => {
  const file = copyOf(version === 1 ? luks1 : luks2);
  const keyFile = noise(1000, 'key');
  addKey(file, keyFile);
  expectPlain(open(file, ['wrong', keyFile]));
  expectPlain(open(file));
  expect(open(file, ['wrong', '']).sets).toMatchObject([{ state: 'locked', wrongPassphrase: true }]);
});

test('another thread opens the device from the plan and the keys, and the plan holds no key', () => {
  const graph = open(luks2);
  const [key] = Object.values(graph.keys);
  const saved = JSON.stringify(graph.plan);
  for (const form of [key.toString('hex'), key.toString('base64'), key.join(), PASSPHRASE])
    expect(saved).not.toContain(form);
  expectPlain(DeviceGraph.restore(graph.root, JSON.parse(saved), graph.keys));
});

describe('the two LUKS2 headers', () => {
  test.each([
    [0, Buffer.alloc(4096), 'the primary copy is missing, so the secondary copy is used'],
    [5000, Buffer.from('x'), 'the primary copy has a wrong checksum, so the secondary copy is used'],
    [HEADER + 5000, Buffer.from('x'), 'the secondary copy has a wrong checksum, so the primary copy is used'],
  ])('damage at %d is reported, and the other copy is used', (offset, bytes, what) => {
    const file = copyOf(luks2);
    overwrite(file, offset, bytes);
    const graph = open(file);
    expectPlain(graph);
    expect(graph.sets[0].problems).toMatchObject([{ what, severity: 'damage' }]);
  });

  test('the newer one counts', () => {
    const shrink = ({ segments }) => (segments[0].size = '4096');
    expect(open(withMetadata(shrink, { offsets: [HEADER], newer: true })).devices[0].size).toBe(4096);
  });

  test('they are decoded, with the place of each JSON value', () => {
    const graph = open(luks2);
    const fieldsAt = (...path) => structureAt(graphStructures(graph), ['luks', ...path]).fields();
    expect(fieldsAt('secondary').find(({ name }) => name === 'csum').checksum.good).toBe(true);
    const { offset, length, value } = fieldsAt('secondary', 'keyslots', '0').find(({ name }) => name === 'kdf.memory');
    expect([value, fs.readFileSync(luks2).toString('latin1', offset, offset + length)]).toEqual(['256', '256']);
    expect(layerRegions(graph, { offset: 40000, length: 1 })).toMatchObject([{ label: 'LUKS key material of slot 0' }]);
  });
});

describe('refusals', () => {
  const expectRefused = (file, reason) =>
    expect(open(file).sets).toMatchObject([{ state: 'unsupported', reason: expect.stringMatching(reason) }]);

  test.each([
    [/"serpent-xts-plain64"/, ({ segments }) => (segments[0].encryption = 'serpent-xts-plain64')],
    [/integrity.*hmac\(sha256\)/, ({ segments }) => (segments[0].integrity = { type: 'hmac(sha256)' })],
    [/"opal"/, ({ config }) => (config.requirements = { mandatory: ['opal'] })],
    [/"whirlpool"/, ({ keyslots }) => (keyslots[0].af.hash = 'whirlpool')],
    [/of memory, over the limit/, ({ keyslots }) => (keyslots[0].kdf.memory = 2 ** 32 - 1)],
    [/passes over .* over the limit/, ({ keyslots }) => (keyslots[0].kdf.time = 2 ** 32 - 1)],
    [/digest .* iterations/, ({ digests }) => (digests[0].iterations = 2 ** 31)],
    [/stripes/, ({ keyslots }) => (keyslots[0].af.stripes = 2 ** 31)],
    [/digest .* invalid size/, ({ digests }) => (digests[0].digest = '')],
  ])('%s', (reason, change) => expectRefused(withMetadata(change), reason));

  test('a re-encryption that cryptsetup has begun', () => {
    const file = luksVolume(fresh(), plain);
    cryptsetup(['reencrypt', '--init-only', '--force-offline-reencrypt', ...QUICK_PBKDF2, file]);
    expectRefused(file, /re-encryption is unfinished/);
  });

  test('one absurd slot does not keep the others from opening', () => {
    const file = copyOf(luks1);
    addKey(file, 'second');
    overwrite(file, 212, Buffer.alloc(4, 0xff));
    const graph = open(file, ['second']);
    expectPlain(graph);
    expect(graph.sets[0].problems[0].what).toMatch(/^key slot 0 asks for 4,294,967,295 iterations/);
  });
});

describe('header files', () => {
  test.each([1, 2])('a backup stands in for a LUKS%d header whose keys or whole self are gone', (version) => {
    const [file, backup] = [copyOf(version === 1 ? luks1 : luks2), fresh()];
    cryptsetup(['luksHeaderBackup', file, '--header-backup-file', backup]);
    cryptsetup(['luksErase', file]);
    expect(open(file).sets[0].reason).toMatch(/erased/);
    expectPlain(open(file, [PASSPHRASE], [backup]));
    overwrite(file, 0, Buffer.alloc(2 * MiB));
    expectPlain(open(file, [PASSPHRASE], [backup]));
    expect(open(backup).sets[0].reason).toMatch(/only a header/);
  });

  test('a backup undoes a second luksFormat', () => {
    const [file, backup] = [luksVolume(fresh(), ext), fresh()];
    cryptsetup(['luksHeaderBackup', file, '--header-backup-file', backup]);
    cryptsetup(['luksFormat', '--offset', 4096, ...QUICK_PBKDF2, file], 'a mistake');
    expectPlain(open(file, [PASSPHRASE], [backup]), ext);
  });

  test('a detached header finds its own partition, and no other', () => {
    const [data, disk] = [copyOf(ext), blank(fresh(), 8 * MiB)];
    const header = encryptInPlace(data, ['--sector-size', 512]);
    native('sfdisk', ['-q', disk], { input: '2048,6144\n8192,4096\n' });
    overwrite(disk, MiB, noise(3 * MiB, 'other'));
    overwrite(disk, 4 * MiB, fs.readFileSync(data));
    const graph = open(disk, [PASSPHRASE], [header]);
    expectPlain(graph, ext);
    expect(graph.sets[0].members).toMatchObject([{ partition: 2 }]);
    expect(open(disk, ['wrong'], [header]).sets).toMatchObject([{ state: 'locked', wrongPassphrase: true }]);
    expect(open(disk, [PASSPHRASE], [encryptInPlace(copyOf(plain))]).devices).toEqual([]);
    expect(() => open(disk, [], [plain])).toThrow(/is not the header of an encrypted volume/);
  });
});
