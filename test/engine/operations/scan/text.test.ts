import { CHUNK } from '../../../../main/engine/io/chunks';
import { noise } from '../../../support/random';
import { hitsIn, join, makePng, padded, pngChunk, spansIn } from './support';

const prose = (lines) => Buffer.from('Zażółć gęślą jaźń, said the 🦊 to the dog.\n'.repeat(lines));
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const zeros = (length) => Buffer.alloc(length);
const sector = noise(512, 1);

test.each([
  ['txt', 'UTF-8', prose(1)],
  ['txt', 'UTF-8', join('\xef\xbb\xbf', prose(9000))],
  ['txt', 'UTF-16LE', utf16(prose(90))],
  ['csv', 'UTF-16BE', utf16('a,b\r\n1,"x, y"\r\n3,4\r\n').swap16()],
  ['html', 'UTF-8', join('<!DOCTYPE html>\n<title>A page</title>')],
  ['svg', 'UTF-8', join('<?xml version="1.0"?>\n<!-- drawn -->\n<svg width="1"/>\n')],
  ['xml', 'UTF-8', join('<?xml version="1.0"?>\n<list><svg/></list>\n')],
  ['json', 'UTF-8', join('[{"name":"minified","size":3}]')],
  ['eml', 'UTF-8', join('Received: by a\r\n\tfor b\r\nSubject: Hello\r\n\r\nDear all\r\n')],
  ['tsv', 'UTF-8', join('name\tsize\nfirst\t1\nsecond\t2\n')],
  ['ini', 'UTF-8', join('; settings\n[core]\nname = value\n')],
])('%s in %s is one guess of its exact length (%#)', (type, encoding, file) => {
  for (const everyByte of [false, true]) {
    expect(hitsIn(join(sector, padded(file), sector), { everyByte })).toMatchObject([
      {
        offset: 512,
        length: file.length,
        type,
        extension: type,
        state: 'partial',
        guessed: true,
        description: expect.stringContaining(encoding),
      },
    ]);
  }
});

test('a text is not found again in a later chunk or range', () => {
  const file = prose(400);
  const disk = join(zeros(CHUNK - 4096), padded(file));
  expect(spansIn(disk)).toEqual([[CHUNK - 4096, file.length, 'partial']]);
  for (let offset = CHUNK - 3584; offset < disk.length; offset += 512) {
    expect(hitsIn(disk, { range: { offset, length: 512 } })).toEqual([]);
  }
});

test('without zeros behind it, a text ends with its last whole line or sector', () => {
  expect(spansIn(join(prose(50), '\x01', sector))).toEqual([[0, prose(50).length, 'partial']]);
  const full = Buffer.alloc(2048, 'some words\n');
  expect(spansIn(join(full, 'abc\x01', sector))).toEqual([[0, 2048, 'partial']]);
});

test.each([
  ['a fill pattern', Buffer.alloc(4096, 'U ')],
  ['printable pixels', noise(4096).map((byte) => 0x60 + (byte % 20))],
  ['a name in a record', join('A VOLUME LABEL OF SOME LENGTH\0\0\x01\x02', zeros(600))],
  ['strings that start within a sector', join(zeros(400), prose(40), zeros(600))],
  ['one of many strings', join(prose(20), '\0', prose(20))],
  ['random bytes', noise(16 * CHUNK, 9)],
])('%s gives no text', (_, bytes) => {
  expect(hitsIn(bytes).filter(({ guessed }) => guessed)).toEqual([]);
});

test('text yields to the file that it starts or lies in', () => {
  const script = padded(join('#!/bin/sh\necho some words\n'));
  const png = makePng(0, pngChunk('teXt', join(zeros(512 - 41), padded(prose(20)))));
  expect(hitsIn(join(script, png)).map(({ type }) => type)).toEqual(['script', 'png']);
  expect(hitsIn(png.subarray(512)).map(({ type }) => type)).toEqual(['txt']);
});
