import { copyFileSync, cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { adler32 } from '../../../../main/engine/core/checksum/adler32';
import { segmentExtension } from '../../../../main/engine/layers/containers/ewf/sections';
import { hashSource } from '../../../../main/engine/operations/hash';
import { expectRefusal, strata } from '../../../support/cli';
import { alter, madeFolder, withDisk } from '../../../support/containers';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const [MIB, CHUNK] = [2 ** 20, 32768];
const BYTES = Buffer.concat([noise(MIB), Buffer.alloc(4 * CHUNK, 'text '), noise(2 * MIB + 1536, 1)]);
const WHOLE = sha256(BYTES);
const raw = fresh();
let usual;

function acquire(format, compression = 'fast', size = BYTES.length) {
  const folder = madeFolder(fresh());
  const flags = ['-f', format, '-c', compression, '-B', size, '-S', '1MiB', '-d', 'sha1', '-C', 'case 7'];
  native('ewfacquire', ['-uq', ...flags, '-t', `${folder}/d`, raw]);
  return folder;
}

const segmentsIn = (folder) => readdirSync(folder).map((name) => `${folder}/${name}`);

function copy() {
  const folder = fresh();
  cpSync(usual, folder, { recursive: true });
  return segmentsIn(folder);
}

const bodyOf = (bytes, type) => bytes.indexOf(type.padEnd(16, '\0')) + 76;

beforeAll(() => {
  writeFileSync(raw, BYTES);
  usual = acquire('encase6');
});

test.each([
  ['encase1', 'fast'],
  ['encase2', 'none'],
  ['encase5', 'fast'],
  ['encase6', 'none'],
  ['encase7', 'best'],
  ['ftk', 'fast'],
  ['linen6', 'empty-block'],
  ['smart', 'fast'],
  ['ewfx', 'fast'],
])('reads %s with compression %s, from the first segment or the last', (format, compression) => {
  const segments = segmentsIn(acquire(format, compression));
  expect(segments.length).toBeGreaterThan(2);
  for (const segment of [segments[0], segments.at(-1)]) {
    withDisk(segment, ({ disk, digest, problems }) => {
      expect([problems, disk.container, digest()]).toEqual([[], 'ewf', WHOLE]);
      expect(disk.storedHashes.md5).toBe(native('md5sum', [raw]).slice(0, 32));
      expect(disk.containerDetails).toContainEqual({ label: 'Case number', value: 'case 7' });
    });
  }
});

test('names segments past the 99th', () => {
  const names = [99, 100, 101, 775, 776].map((number) => segmentExtension('E', number));
  expect([...names, segmentExtension('s', 126)]).toEqual(['E99', 'EAA', 'EAB', 'EZZ', 'FAA', 'sba']);
});

/** For each chunk: + if it reads right, - if it is refused. */
function chunkMap(digest) {
  return Array.from({ length: Math.ceil(BYTES.length / CHUNK) }, (_, index) => {
    const chunk = BYTES.subarray(index * CHUNK, (index + 1) * CHUNK);
    try {
      return digest(index * CHUNK, index * CHUNK + chunk.length) === sha256(chunk) ? '+' : 'wrong';
    } catch (error) {
      return error.name === 'DamageError' ? '-' : error.message;
    }
  }).join('');
}

const HOLE = /^\++-+\++$/;

test.each([
  ['"d.E02" is missing', HOLE, (segments) => rmSync(segments[1])],
  ['"d.E01" is missing', /^-+\++$/, (segments) => rmSync(segments.shift())],
  ['"d.E04" is missing', /^\++-+$/, (segments) => rmSync(segments[3])],
  ['"d.E02" is cut short', HOLE, (segments) => alter(segments[1], (bytes) => bytes.subarray(0, 500_000))],
  ['"d.E02" does not start as segment 2', HOLE, (segments) => copyFileSync(segments[2], segments[1])],
  [
    '"d.E02" belongs to another',
    HOLE,
    (segments) => copyFileSync(`${acquire('encase6', 'fast', 2 * MIB)}/d.E02`, segments[1]),
  ],
])('says that %s, and reads the rest', (cause, map, spoil) => {
  const segments = copy();
  spoil(segments);
  withDisk(segments[0], ({ digest, problems }) => {
    expect(problems[0]).toMatchObject({ severity: 'damage', what: expect.stringContaining(cause) });
    expect(chunkMap(digest)).toMatch(map);
  });
});

test.each([
  ['a changed chunk costs only itself', /^\++-\++$/, (bytes) => bytes[300_000]++],
  ['a damaged table gives way to its copy', /^\++$/, (bytes) => bytes[bodyOf(bytes, 'table') + 30]++],
  ['so does one with a damaged header', /^\++$/, (bytes) => bytes[bodyOf(bytes, 'table')]++],
  [
    'two damaged copies lose their chunks',
    HOLE,
    (bytes) => ['table', 'table2'].map((type) => bytes[bodyOf(bytes, type) + 30]++),
  ],
])('%s', (_, map, change) => {
  const segments = copy();
  alter(segments[1], change);
  withDisk(segments[0], ({ digest }) => expect(chunkMap(digest)).toMatch(map));
});

test('hash checks the stored digests, and exits with 1 if one differs', () => {
  const segments = copy();
  const sound = strata(['hash', segments[0]]);
  expect(sound).toMatchObject({ status: 0, stdout: expect.stringMatching(/Stored MD5.*\(matches\)\nStored SHA-1/) });
  alter(segments.at(-1), (bytes) => {
    const digest = bytes.subarray(bodyOf(bytes, 'digest'));
    digest[20]++;
    digest.writeUInt32LE(adler32(digest.subarray(0, 76)), 76);
  });
  const result = strata(['hash', '--json', segments[0]]);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('stored hash') });
  expect(result.json()).toMatchObject({
    sha256: WHOLE,
    stored: [{ matches: true }, { algorithm: 'sha1', matches: false }],
  });
});

test('hash gives the sectors of a bad chunk, and the digest that ewfverify computes with it zeroed', () => {
  const segments = copy();
  alter(segments[1], (bytes) => bytes[300_000]++);
  const verified = native('ewfverify', ['-qw', segments[0]], { okStatus: [1] });
  const [firstSector, lastSector] = /sector\(s\): (\d+) - (\d+)/.exec(verified).slice(1).map(Number);
  const md5 = /MD5 hash calculated over data:\s+(\w+)/.exec(verified)[1];
  const result = strata(['hash', '--json', segments[0]]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(`at byte ${firstSector * 512}`) });
  expect(Object.keys(result.json())).toEqual(['size', 'unreadable', 'zeroFilled', 'stored']);
  expect(result.json()).toMatchObject({
    unreadable: { bytes: CHUNK, ranges: [{ firstSector, lastSector }] },
    zeroFilled: { md5 },
    stored: [{ value: native('md5sum', [raw]).slice(0, 32), matches: false }, { matches: false }],
  });
  expect(strata(['hash', segments[0]]).stdout).toMatch(
    new RegExp(`^Unreadable sectors +${firstSector}-${lastSector} .*\nMD5 \\(zero-filled\\) +${md5}\n`),
  );
});

/** Puts an error2 section for sectors 64 to 127 before the closing "done" section. */
function withUnreadSectors(bytes) {
  const sealed = (body) => Buffer.concat([body, Buffer.from(Uint32Array.of(adler32(body)).buffer)]);
  const descriptor = (type, next, size) => {
    const head = Buffer.alloc(72);
    head.write(type);
    head.writeUInt32LE(next, 16);
    head.writeUInt32LE(size, 24);
    return sealed(head);
  };
  const body = [sealed(Buffer.alloc(516).fill(1, 0, 1)), sealed(Buffer.from(Uint32Array.of(64, 64).buffer))];
  const [at, size] = [bytes.length - 76, 76 + 520 + 12];
  const sections = [descriptor('error2', at + size, size), ...body, descriptor('done', at + size, 0)];
  return Buffer.concat([bytes.subarray(0, at), ...sections]);
}

test('sectors that were not acquired are no data, but count towards the stored hashes', () => {
  const segments = copy();
  alter(segments.at(-1), withUnreadSectors);
  expect(native('ewfinfo', ['-e', segments[0]])).toContain('64 - 127');
  withDisk(segments[0], ({ disk, digest }) => {
    expect(chunkMap(digest)).toMatch(/^\+-\++$/);
    expect(hashSource(disk.source).sha256).toBe(WHOLE);
  });
  withDisk(segments[0], ({ digest }) => expect(digest()).toBe(WHOLE), { verify: false });
  const result = strata(['hash', '--json', segments[0]]);
  expect(result.status).toBe(1);
  expect(result.json()).toMatchObject({
    sha256: WHOLE,
    notAcquired: { ranges: [{ firstSector: 64, lastSector: 127 }] },
    stored: [{ matches: true }, { matches: true }],
  });
});

test.each([
  ['Ex01', 'EVF2\r\n\x81\0'],
  ['L01', 'LVF\t\r\n\xff\0'],
])('%s is named as unsupported', (name, signature) => {
  const path = fresh();
  writeFileSync(path, signature.padEnd(512, '\0'), 'latin1');
  expectRefusal(strata(['info', path]), new RegExp(`${name} .*not supported`));
});
