/* Checks that programs written against the released declarations compile against the present library. */

import fs from 'node:fs';
import path from 'node:path';
import { declarationChecker } from '../support/released/declarations';

const ROOT = path.resolve(__dirname, '../..');
const snapshot = fs.readFileSync(path.join(ROOT, 'test/fixtures/released/golden/declarations.txt'), 'utf8');
const breaksOf = declarationChecker(ROOT);

test('every released type can still be received and passed, and has all its fields', () => {
  expect(breaksOf(snapshot)).toEqual([]);
});

test('the check notices each kind of break', () => {
  const edited = snapshot
    .replace('export interface Digests {', '$& crc: string;')
    .replace('export interface DiskOptions extends ProbeOptions, ContainerOptions {', '$& turbo?: boolean;')
    .replace(/(export interface TraceCommand \{[^}]*)line: number/, '$1line?: number')
    .replace('slotAt(offset: number)', 'slotAt(offset: number | string)');
  const breaks = breaksOf(edited).join('\n');
  expect(breaks).toContain('cannot receive Digests');
  expect(breaks).toContain('.turbo is gone');
  expect(breaks).toContain('cannot pass TraceCommand');
  expect(breaks).toContain('cannot receive Disk');
});
