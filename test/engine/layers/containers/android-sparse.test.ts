import { writeFileSync } from 'node:fs';
import { crc32 } from '../../../../main/engine/core/checksum/crc32';
import { alter, withDisk } from '../../../support/containers';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const BLOCK = 4096;
const BYTES = Buffer.concat([
  noise(2 * BLOCK),
  Buffer.alloc(3 * BLOCK, 'abcd'),
  Buffer.alloc(5 * BLOCK),
  noise(2 * BLOCK, 1),
]);
const ZEROS_CHUNK = 28 + 12 + 2 * BLOCK + 16;

function made() {
  const [raw, path] = [fresh(), fresh()];
  writeFileSync(raw, BYTES);
  native('img2simg', [raw, path]);
  return path;
}

/** img2simg writes neither skipped blocks nor a CRC. */
function withSkipAndCrc() {
  const path = made();
  alter(path, (bytes) => {
    const crc = Buffer.from('c4ca0000000000001000000000000000', 'hex');
    crc.writeUInt32LE(crc32(BYTES), 12);
    bytes.writeUInt16LE(0xcac3, ZEROS_CHUNK);
    bytes.writeUInt32LE(12, ZEROS_CHUNK + 8);
    bytes[20]++;
    return Buffer.concat([bytes.subarray(0, ZEROS_CHUNK + 12), bytes.subarray(ZEROS_CHUNK + 16), crc]);
  });
  return path;
}

test.each([
  ['none', made],
  ['matches', withSkipAndCrc],
])('reads every kind of chunk (CRC: %s)', (value, make) => {
  withDisk(make(), ({ disk, digest, problems }) => {
    expect([disk.container, digest(), problems]).toEqual(['android-sparse', sha256(BYTES), []]);
    expect(digest(2 * BLOCK + 3)).toBe(sha256(BYTES.subarray(2 * BLOCK + 3)));
    expect(disk.containerDetails).toContainEqual({ label: 'CRC', value });
  });
});

test('a changed byte fails the CRC', () => {
  const path = withSkipAndCrc();
  alter(path, (bytes) => bytes[100]++);
  withDisk(path, ({ problems }) =>
    expect(problems).toMatchObject([{ severity: 'damage', what: expect.stringMatching(/CRC/) }]),
  );
});

test.each([
  [/ends within chunk 4/, 11 * BLOCK, (bytes) => bytes.subarray(0, -BLOCK)],
  [/chunk 3 is damaged, or of the unknown type 0xcbc2/i, 5 * BLOCK, (bytes) => bytes[ZEROS_CHUNK + 1]++],
])('%s: what comes before is read, and the rest is lost', (cause, sound, change) => {
  const path = made();
  alter(path, change);
  withDisk(path, ({ digest, problems }) => {
    expect(problems[0].what).toMatch(cause);
    expect(digest(0, sound)).toBe(sha256(BYTES.subarray(0, sound)));
    expect(() => digest(sound, sound + 1)).toThrow(/cut short/);
  });
});

test.each([
  ['matches', 0],
  ['does not match', 1],
])('the checksum in the header %s', (value, flip) => {
  const path = made();
  alter(path, (bytes) => bytes.writeUInt32LE((crc32(BYTES) ^ flip) >>> 0, 24));
  withDisk(path, ({ disk, problems }) => {
    expect(disk.containerDetails).toContainEqual({ label: 'CRC', value });
    expect(problems).toHaveLength(flip);
  });
});
