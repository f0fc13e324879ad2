import { gzipSync } from 'node:zlib';
import { sniff } from '../../main/service/worker/sniff';
import { NOISE, PICTURE } from './support';

const whole = (bytes) => sniff(bytes, bytes.length);
const starting = (text) => Buffer.concat([Buffer.from(text, 'latin1'), NOISE.subarray(0, 2000)]);

test.each([
  ['image/png', 'image', PICTURE],
  ['image/jpeg', 'image', starting('\xff\xd8\xff\xe0')],
  ['image/webp', 'image', starting('RIFF\n\0\0\0WEBPVP8 ')],
  ['image/avif', 'image', starting('\0\0\0\x1cftypavif')],
  ['audio/wav', 'audio', starting('RIFF\n\0\0\0WAVEfmt ')],
  ['audio/mpeg', 'audio', starting('ID3\x03\0')],
  ['audio/mp4', 'audio', starting('\0\0\0\x20ftypM4A ')],
  ['video/mp4', 'video', starting('\0\0\0\x20ftypisom')],
  ['video/webm', 'video', starting('\x1aE\xdf\xa3\x9fB\x82\x84webm')],
])('%s is played', (mime, kind, bytes) => {
  expect(whole(bytes)).toMatchObject({ kind, mime });
});

test.each([
  [/HEIF/, starting('\0\0\0\x18ftypheic')],
  [/AVI/, starting('RIFF\0\0\0\0AVI LIST')],
  [/PDF/, Buffer.from('%PDF-1.4\n1 0 obj')],
  [/gzip/, gzipSync('text')],
  [/Binary/, NOISE.subarray(0, 4096)],
  [/zeros/, Buffer.alloc(512)],
  [/Empty/, Buffer.alloc(0)],
])('%s is only named', (description, bytes) => {
  expect(whole(bytes)).toMatchObject({ kind: 'other', description: expect.stringMatching(description) });
});

test.each([
  ['utf-8', 'Grüße, 世界\n', (text) => Buffer.from(text)],
  ['utf-16le', '世界', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['utf-16le', 'plain words', (text) => Buffer.from(text, 'utf16le')],
  ['utf-16be', 'plain words', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['windows-1252', 'un café', (text) => Buffer.from(text, 'latin1')],
])('text in %s decodes to %j', (encoding, text, encode) => {
  const found = whole(encode(text));
  expect(found).toMatchObject({ kind: 'text', encoding });
  expect(new TextDecoder(found.encoding).decode(encode(text))).toBe(text);
});

test('a character cut by the end of the sample is still UTF-8', () => {
  expect(sniff(Buffer.from('a long café').subarray(0, -1), 100_000).encoding).toBe('utf-8');
});

test.each([
  '<!DOCTYPE html><script>1</script>',
  '<?xml version="1.0"?>\n<svg onload="1"/>',
  'MZ is a motorcycle',
  'GIF89a is old',
])('%s is plain text', (text) => expect(whole(Buffer.from(text))).toMatchObject({ kind: 'text', mime: 'text/plain' }));
