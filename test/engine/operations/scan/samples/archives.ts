import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { native } from '../../../../support/native';
import { noise } from '../../../../support/random';
import { join } from '../support';

const hex = (text) => Buffer.from(text, 'hex');
const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const data = join(noise(5000, 1), 'text '.repeat(900));
export const pack = (tool, input = data) => native(tool, ['-c'], { input, encoding: 'buffer' });

export function makeTar(format, content = data) {
  const cwd = mkdtempSync(path.join(tmpdir(), 'strata-tar-'));
  const names = ['a', 'long'.repeat(40)];
  for (const name of names) writeFileSync(path.join(cwd, name), content);
  const bytes = native('tar', ['-cf', '-', `--format=${format}`, ...names], { cwd, encoding: 'buffer' });
  rmSync(cwd, { recursive: true });
  return bytes;
}

function make7z() {
  const list = hex('0100');
  const fields = u32(data.length, 0, list.length, 0, crc32(list));
  return join('7z\xbc\xaf\x27\x1c\0\x04', u32(crc32(fields)), fields, data, list);
}

function makeRar4() {
  const header = join(
    hex('7400802100'),
    u32(data.length, data.length),
    '\x03',
    u32(crc32(data), 0),
    hex('14300100'),
    u32(0),
    'a',
  );
  return join(
    hex('526172211a0700cf907300000d00000000000000'),
    u32(crc32(header)).subarray(0, 2),
    header,
    data,
    hex('c43d7b00400700'),
  );
}

function makeRar5() {
  const size = Buffer.of((data.length & 127) | 128, data.length >> 7);
  const header = join(hex('0c0202'), size, '\0', size, hex('0000010161'));
  return join(
    hex('526172211a0701003392b5e50a01050600050101808000'),
    u32(crc32(header)),
    header,
    data,
    hex('1d77565103050400'),
  );
}

export const SAMPLES = {
  gz: () => pack('gzip'),
  'gz of two members': () => join(pack('gzip'), pack('gzip')),
  xz: () => pack('xz'),
  zst: () => pack('zstd'),
  bz2: () => join(pack('bzip2', Buffer.from('first')), pack('bzip2')),
  'GNU tar': () => makeTar('gnu'),
  'pax tar': () => makeTar('pax'),
  '7z': make7z,
  'RAR 4': makeRar4,
  'RAR 5': makeRar5,
};
