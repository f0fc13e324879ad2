import * as strata from '../../../../main/engine';
import { generateTrace, PATTERN_NAMES } from '../../../support/traces';

const { parseTrace, runTrace } = strata;
const run = (text, options) => runTrace(parseTrace(text), strata, options);

describe('parsing', () => {
  const TEXT = '// größe\nW:0:7 // write\n\n n : 127 : 08\t# check\n';
  const wide = (text) => Buffer.from(text, 'utf16le');

  test.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['a BOM and CRLF', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`)],
    ['CR alone', Buffer.from(TEXT.replaceAll('\n', '\r'))],
    ['Latin-1 and Ctrl-Z', Buffer.from(`${TEXT}\x1a`, 'latin1')],
    ['UTF-16LE', wide(`\ufeff${TEXT}`)],
    ['UTF-16BE', wide(`\ufeff${TEXT}`).swap16()],
    ['UTF-16LE with no BOM', wide(TEXT)],
    ['UTF-16BE with no BOM', wide(TEXT).swap16()],
  ])('%s', (_, bytes) => {
    expect(parseTrace(bytes)).toEqual([
      { op: 'W', inode: 0, value: 7, line: 2 },
      { op: 'N', inode: 127, value: 8, line: 4 },
    ]);
  });

  test.each(['X:0:0', 'R:0', 'R:0:-1', 'R:0:1.5', 'R:0:1 R:0:2', 'R:128:0', 'W:0:4294967296'])('%s is named', (bad) => {
    expect(() => parseTrace(`W:0:0\r\n\r\n${bad}\r\n`)).toThrow(`line 3: "${bad}"`);
  });
});

describe('running', () => {
  test('a failure is named by line, and the trace goes on', () => {
    expect(run('W:1:1\nN:1:3\nR:1:2\nS:1:0\nN:1:0')).toMatchObject({
      failures: [
        { line: 2, what: 'N:1:3: inode 1 has 2 blocks, not 3' },
        { line: 3, what: expect.stringContaining('outside') },
      ],
      problems: [],
    });
  });

  test('a treedisk that misplaces a block is caught', () => {
    class Misplacing extends strata.TreediskStore {
      read(block, target) {
        super.read(block ^ 1, target);
      }
    }
    const { failures } = runTrace(parseTrace('W:0:0\nW:0:1\nR:0:0'), { ...strata, TreediskStore: Misplacing });
    expect(failures).toEqual([{ line: 3, what: expect.stringContaining('does not hold') }]);
  });

  test('opening an inode costs two reads, and so does asking its size', () => {
    expect(run('N:0:0\nN:0:0', { policy: 'none' }).disk).toMatchObject({ reads: 6, writes: 0 });
    expect(run('N:0:0\nN:0:0').disk).toMatchObject({ reads: 2, writes: 0 });
  });

  test.each(PATTERN_NAMES)('the default cache reads 15%% less than CLOCK on %s', (pattern) => {
    const trace = generateTrace(pattern, { size: 64, seed: 7, length: 1000 });
    const [ours, clock] = [run(trace), run(trace, { policy: 'clock' })];
    expect(ours).toMatchObject({ failures: [], problems: [], disk: { writes: clock.cache.writes } });
    expect(ours.disk.reads).toBeLessThan(clock.disk.reads * 0.85);
  });
});

function misses(policy, blocks, sequence) {
  const disk = new strata.StatStore(new strata.RamStore(1000, 8));
  const cache = new strata.CacheStore(disk, { policy, blocks });
  for (const block of sequence) cache.read(block, Buffer.alloc(8));
  return disk.counts.reads;
}

test('CLOCK and LRU drop different blocks', () => {
  // When 3 comes, both are marked and the hand is still on 2, which was read last.
  expect(misses('clock', 2, [1, 2, 1, 2, 3, 1])).toBe(3);
  expect(misses('lru', 2, [1, 2, 1, 2, 3, 1])).toBe(4);
});

test('the default cache follows a working set that moves', () => {
  const sequence = Array.from({ length: 6000 }, (_, n) => Math.floor(n / 300) * 14 + (n % 14));
  expect(misses('adaptive', 16, sequence)).toBeLessThan(misses('lru', 16, sequence) * 1.1);
});
