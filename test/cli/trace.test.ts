import fs from 'node:fs';
import { expectRefusal, strata } from '../support/cli';
import { scratch } from '../support/scratch';

const fresh = scratch();

function trace(text, ...flags) {
  const file = fresh('trace.txt');
  fs.writeFileSync(file, text);
  return strata(['trace', file, ...flags]);
}

test('it prints the counts', () => {
  const result = trace('n:0:0 // empty\r\n');
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(result.stdout).toMatch(/adaptive cache of 16 blocks\n.*\nAsked by treedisk +4 +0\nReached the disk +2 +0\n$/);
});

test('a size that is wrong gives its line and exit code 1', () => {
  const result = trace('\nN:0:1\n', '--cache', 'lru', '--cache-blocks', 1, '--json');
  expect(result).toMatchObject({ status: 1, stderr: 'strata: line 2: N:0:1: inode 0 has 0 blocks, not 1\n' });
  expect(result.json()).toMatchObject({ cache: 'lru', cacheBlocks: 1, reads: 4, hits: 0, failures: [{ line: 2 }] });
});

test('bad input is refused', () => {
  expectRefusal(trace('W:0:0\nW;0;1\n'), /line 2: "W;0;1" is no command/);
  expectRefusal(trace(Buffer.alloc(512)), /line 1 is not text/);
  expectRefusal(trace('// nothing\n'), /no commands/);
  expectRefusal(trace('W:0:0\n', '--cache', 'mru'), /adaptive, clock, lru, none/);
});
