import { writeFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { archives } from '../../../main/engine/scan/carvers/archives';
import { system } from '../../../main/engine/scan/carvers/system';
import { bufferSource } from '../../../main/engine/source/source';
import { native } from '../../support/native';
import { noise } from '../../support/random';
import { join, overwritten, spansIn } from './support';

const hex = (text) => Buffer.from(text, 'hex');
const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const data = join(noise(5000, 1), 'text '.repeat(900));
const pack = (tool, input = data) => native(tool, ['-c'], { input, encoding: 'buffer' });

function makeTar(format) {
  const cwd = mkdtempSync(path.join(tmpdir(), 'strata-tar-'));
  const names = ['a', 'long'.repeat(40)];
  for (const name of names) writeFileSync(path.join(cwd, name), data);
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

const files = {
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

describe.each(Object.keys(files))('%s', (name) => {
  const file = files[name]();

  test.each([noise(2000, 2), Buffer.alloc(2000), Buffer.alloc(0)])('is one hit of its exact length (%#)', (after) => {
    expect(spansIn(join(Buffer.alloc(512), file, after))).toEqual([[512, file.length, 'intact']]);
  });

  test.each([noise(40000, 3), Buffer.alloc(40000)])('is not intact with its end overwritten (%#)', (after) => {
    expect(spansIn(join(file.subarray(0, 4096), after)).filter((span) => span[2] === 'intact')).toEqual([]);
  });
});

test('a flipped byte leaves a gzip file partial', () => {
  const file = pack('gzip');
  expect(spansIn(overwritten(file, 900, [file[900] ^ 1]))[0][2]).toBe('partial');
});

test('a gzip file that fills its sector does not swallow the next', () => {
  const plain = pack('gzip');
  const name = 'n'.repeat(511 - (plain.length % 512));
  const first = join(overwritten(plain.subarray(0, 10), 3, [8]), name, '\0', plain.subarray(10));
  expect(spansIn(join(first, plain))).toEqual([
    [0, first.length, 'intact'],
    [first.length, plain.length, 'intact'],
  ]);
});

test('a magic number before noise, or before nothing, is never intact', () => {
  for (const { magic, magicOffset, examine } of [...archives, ...system]) {
    for (let seed = 0; seed < 40; seed++) {
      const bytes = join(noise(magicOffset, seed), magic, noise(seed * seed, seed));
      expect(examine(bufferSource(bytes), 0)?.state).not.toBe('intact');
    }
  }
});

test('an xz file that cannot be decoded keeps its whole length', () => {
  const file = native('xz', ['-c', '--x86', '--lzma2', '--block-size=3000'], { input: data, encoding: 'buffer' });
  expect(spansIn(join(file, noise(999)))).toEqual([[0, file.length, 'partial']]);
});
