import { DamageError } from '../../../../main/engine/core/errors';
import {
  array,
  big64,
  bytes,
  i32,
  i64,
  record,
  text,
  u16,
  u32,
  u64,
  u8,
  unixSeconds,
  uuid,
} from '../../../../main/engine/core/struct';

const hex = (value) => Buffer.from(value, 'hex');

describe('fields', () => {
  test.each([
    ['u8', u8(), 200, 'c8'],
    ['u16', u16(), 0xef53, '53ef'],
    ['big-endian u16', u16({ bigEndian: true }), 0xef53, 'ef53'],
    ['u32', u32(), 0xfffffffe, 'feffffff'],
    ['i32', i32(), -2, 'feffffff'],
    ['u64', u64(), 2 ** 53 - 1, 'ffffffffffff1f00'],
    ['big-endian u64', u64({ bigEndian: true }), 2 ** 32 + 2, '0000000100000002'],
    ['i64', i64(), -(2 ** 32) - 1, 'fffffffffeffffff'],
    ['big64', big64(), 2n ** 64n - 2n, 'feffffffffffffff'],
    ['text', text(4), 'é', 'c3a90000'],
    ['padded text', text(4, { pad: 'space' }), 'A B', '41204220'],
    ['UTF-16 text', text(4, { encoding: 'utf16le' }), 'Ā', '00010000'],
    ['uuid', uuid(), '00112233-4455-6677-8899-aabbccddeeff', '00112233445566778899aabbccddeeff'],
    ['guid', uuid('guid'), '00112233-4455-6677-8899-aabbccddeeff', '33221100554477668899aabbccddeeff'],
    ['array', array(u16(), 2), [1, 2], '01000200'],
  ])('%s reads and writes its own bytes only', (_, type, value, stored) => {
    const buffer = Buffer.alloc(type.size + 2, 0xee);
    type.write(buffer, 1, value);
    expect(type.read(buffer, 1)).toEqual(value);
    expect(buffer.toString('hex')).toBe(`ee${stored}ee`);
  });

  test.each([
    [u8(), 256],
    [u64(), -1],
    [text(2), 'abc'],
    [bytes(1), hex('0102')],
    [uuid(), 'nonsense'],
    [array(u8(), 1), [1, 2]],
  ])('a value that does not fit is refused (%#)', (type, value) => {
    expect(() => type.write(Buffer.alloc(32), 0, value)).toThrow(/range|fit|UUID/);
  });
});

describe('records', () => {
  const Run = record('run', 4, { block: u16({ points: 'block' }), count: u16() });
  const Node = record('node', 26, {
    flags: u8({ flags: { 1: 'A', 4: 'C' } }),
    kind: u8({ enum: { 1: 'leaf' } }),
    time: u32({ time: unixSeconds }),
    runs: array(Run, 2),
    size: u64(),
    sum: u32(),
  });
  const stored = hex('8501805101000700020000000000ffffffffffffffff2a000000');

  test('a wrong declared size and a short buffer are caught', () => {
    expect(() => record('slip', 3, { a: u32() })).toThrow('declares 4 bytes, not 3');
    expect(() => Node.read(stored, 1)).toThrow(DamageError);
  });

  test('writing some fields leaves the others', () => {
    const copy = Buffer.from(stored);
    Node.write(copy, 0, { sum: 0 });
    expect(copy).toEqual(Buffer.concat([stored.subarray(0, 22), Buffer.alloc(4)]));
    expect(Node.fields.time.get(Buffer.concat([hex('00'), Node.encode({ time: 9 })]), 1)).toBe(9);
  });

  test('the view gives places, meanings, links and checksums', () => {
    const block = (value) => (value ? { offset: value * 512, length: 512, label: 'block' } : undefined);
    const fields = Node.describe(stored, 2 ** 40, { pointers: { block }, checksums: { sum: 43 } });
    const view = Object.fromEntries(fields.map((field) => [field.name, field]));
    expect(view).toMatchObject({
      flags: { value: '0x85', meaning: 'A | C | 0x80' },
      kind: { meaning: 'leaf' },
      time: { meaning: '1970-01-02T00:00:00Z', type: 'u32le' },
      'runs[0].block': { link: { offset: 3584 } },
      'runs[1].count': { offset: 2 ** 40 + 12, length: 2 },
      size: { value: '18446744073709551615' },
      sum: { value: '0x0000002a', checksum: { good: false, expected: '0x0000002b' } },
    });
    expect(view['runs[1].block'].link).toBeUndefined();
  });

  test('the view of a short form leaves out what is not there', () => {
    expect(Node.describe(stored.subarray(0, 5), 0).map(({ name }) => name)).toEqual(['flags', 'kind']);
  });
});
