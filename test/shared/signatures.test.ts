import { readFileSync } from 'node:fs';
import { checkSignatures, decodeSignatures } from '../../shared/signatures/file';
import { random } from '../support/random';

const V1 = readFileSync(`${__dirname}/../fixtures/signatures/v1.json.txt`, 'utf8');
const errorsOf = (text) => checkSignatures(text).problems.filter(({ severity }) => severity === 'error');
const fileOf = (fields) => `{ "version": 1, "signatures": [\r\n{ "name": "a", ${fields} }\r\n] }`;
const MAGIC = '"magic": { "text": "ABCD" }';

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${V1}`)],
  ['CRLF', Buffer.from(V1.replaceAll('\n', '\r\n'))],
  ['UTF-16 LE', Buffer.from(`\ufeff${V1}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\ufeff${V1}`, 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from(V1, 'utf16le')],
  ['no-break spaces', Buffer.from(V1.replaceAll('  ', '\u00a0'))],
])('a file with %s means the same', (_, bytes) => {
  const { signatures } = checkSignatures(decodeSignatures(bytes));
  expect(signatures).toHaveLength(5);
  expect(signatures).toEqual(checkSignatures(V1).signatures);
});

// The mistake is to be shown where ^ stands.
test.each([
  ['"magic": { "text": ^“ABCD” }', /straight double quote/],
  ['"magic": { "text": "ABCD^” }', /straight double quote/],
  [`"magic": ^'ABCD'`, /double quotes/],
  ['^```', /Remove these backticks/],
  ['"size": ^NaN', /whole number/],
  ['^magic: 1', /name in double quotes: "magic"/],
  ['"size": ^9 "magic": 1', /Write a comma after this/],
  ['"size": ^0x10', /in double quotes: "0x10"/],
  ['"magic": { "text": "^\\x89PNG" }', /use "hex"/],
  ['"description": "caf^\ufffd"', /Save the file as UTF-8/],
  ['^"magik": 1', /Write "magic"/],
  ['^"header": 1', /Write "magic"/],
  ['^"name": "b"', /given twice/],
  ['"extension": ^"../x"', /letters/],
  ['"magic": ^"ABCD"', /in braces/],
  ['"magic": { "hex": ^"89 5 47" }', /"5" is not hex bytes. Write two digits/],
  ['"magic": { "hex": ^"41 ?? 42" }', /two bytes in a row/],
  ['"magic": { "hex": ^"00 00 00 00" }', /not only 00 and FF/],
  ['"magic": { "text": "CD001", "offset": ^32769 }', /under "conditions"/],
  [`${MAGIC}, "size": ^3`, /at least 4/],
  [`${MAGIC}, "maxSize": ^"lots"`, /whole number/],
  [`${MAGIC}, "length": ^{ "offset": 4, "width": 4 }`, /"endian": "little" or "big"/],
  [`${MAGIC}, "size": ^9, "length": { "offset": 4, "width": 1 }`, /either "length" or "size"/],
])('%s is refused at its place', (fields, message) => {
  const text = fileOf(fields.replace('^', ''));
  const column = '{ "name": "a", '.length + fields.indexOf('^') + 1;
  expect(errorsOf(text)).toMatchObject([{ line: 2, column, message: expect.stringMatching(message) }]);
  expect(checkSignatures(text).signatures).toEqual([]);
});

test('the version and an end are required, and a later version is named before its fields', () => {
  expect(errorsOf('{ "signatures": [] }')[0].message).toBe('Add the field "version": 1');
  expect(errorsOf('{ "novel": 1, "version": 2 }')[0].message).toMatch(/reads version 1/);
  expect(errorsOf(fileOf(MAGIC))[0].message).toMatch(/Say how the file ends/);
});

test('a signature that can never be intact gets a warning, and is used', () => {
  const warned = checkSignatures(V1).problems.map(({ severity, line }) => `${severity} ${line}`);
  expect(warned).toEqual(['warning 24', 'warning 25', 'warning 27']);
});

test('whatever is typed gets an answer within the text', () => {
  const { below, pick } = random(7);
  for (let round = 0; round < 300; round++) {
    const at = below(V1.length);
    const text = V1.slice(0, at) + pick([...'{}[]",:\\/*-9 ']) + V1.slice(at + below(30));
    const lines = text.split('\n');
    for (const { line, column } of errorsOf(text)) expect(column).toBeLessThanOrEqual(lines[line - 1].length + 1);
  }
  expect(errorsOf('['.repeat(100_000))[0].message).toMatch(/nested too deeply/);
});
