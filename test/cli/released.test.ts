import fs from 'node:fs';
import path from 'node:path';
import { CLI } from '../support/cli';
import { surfaceOf } from '../support/surface';

test('every released command, flag, library export and method is still there', () => {
  const released = fs.readFileSync(path.join(__dirname, '../fixtures/released/surface.txt'), 'utf8').trim().split('\n');
  const present = new Set(surfaceOf(path.dirname(CLI)));
  expect(released).toContain('ls --hash');
  expect(released.filter((line) => !present.has(line))).toEqual([]);
});
