/* One real image full of names that no kernel would make, through every command that shows or writes a name. */

import fs from 'node:fs';
import path from 'node:path';
import { strata } from '../support/cli';
import { hostTree } from '../support/images';
import { native } from '../support/native';
import { sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const sandbox = fresh('sandbox');
const outside = path.join(sandbox, 'outside');
const image = fresh('hostile.img');
/** Anything that a terminal would act on, or that would reorder a line. */
const ACTIVE = /[^\P{Cc}\n]|[\p{Bidi_Control}\p{Zl}\p{Zp}]/u;

const NAMES = [
  '../escaped',
  '../../escaped',
  `${outside}/absolute`,
  'door/through',
  '..\\windows',
  'C:\\drive',
  'NUL',
  'com1.txt',
  'HostFileRange',
  'twin',
  'twin',
  Buffer.from([0x62, 0x61, 0x64, 0xff, 0xfe]),
  Buffer.from([0x62, 0x61, 0x64, 0xfe, 0xff]),
  Buffer.alloc(255, 0xff),
  'nul\0byte',
  'escape\x1b[2J\x1b]0;title\x07',
  'line\r\nbreak',
  'c1\u009b2J',
  'photo\u202egpj.exe',
  '<script>alert(1)</script>',
  ']]>&amp;"',
  '=cmd()|calc',
  '@SUM(1)',
].map((name) => Buffer.from(name));
const contentOf = (index) => `The content of file ${index}.\n`;

/** Names are made harmless but as long as the real ones, and then overwritten in the image. */
beforeAll(() => {
  fs.mkdirSync(outside, { recursive: true });
  const standIn = (index) => `${String.fromCharCode(65 + index)}Qz`.padEnd(NAMES[index].length, 'j');
  const files = Object.fromEntries(NAMES.map((_, index) => [standIn(index), contentOf(index)]));
  const tree = hostTree(fresh('tree'), { ...files, 'doorQzj/through': contentOf(NAMES.length) });
  fs.symlinkSync(outside, path.join(tree, 'door'));
  fs.symlinkSync(outside, path.join(tree, 'doorAQj'));
  fs.symlinkSync('\x1b[31m<b>', path.join(tree, 'painted'));
  native('mke2fs', ['-qF', '-text2', '-b4096', '-L', '\x1b[2J=1+1', '-d', tree, image, '4M']);
  const bytes = fs.readFileSync(image);
  NAMES.forEach((name, index) => name.copy(bytes, bytes.indexOf(standIn(index))));
  // A symlink, and after it a folder of the same name.
  bytes.write('doorQzj', bytes.indexOf('doorAQj'));
  fs.writeFileSync(image, bytes);
});

function contentsUnder(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    return entry.isDirectory() ? contentsUnder(file) : entry.isFile() ? fs.readFileSync(file, 'latin1') : [];
  });
}

function expectAllInside(out) {
  const wanted = Array.from({ length: NAMES.length + 1 }, (_, index) => contentOf(index));
  expect(contentsUnder(out).sort()).toEqual(wanted.sort());
  expect(contentsUnder(sandbox)).toHaveLength(wanted.length);
  fs.rmSync(out, { recursive: true });
}

const out = path.join(sandbox, 'a/b/out');

test.each([[[]], [['--overwrite']], [['--keep-both']]])('export %j stays inside, and loses no file', (flags) => {
  const manifest = fresh('manifest.json');
  // A folder that is not empty is written with more care, and by one thread.
  if (flags.length > 0) fs.mkdirSync(path.join(out, 'earlier'), { recursive: true });
  const { stdout, stderr } = strata(['export', image, '-o', out, '--manifest', manifest, ...flags]);
  expect(stdout + stderr).not.toMatch(ACTIVE);
  const files = JSON.parse(fs.readFileSync(manifest, 'utf8')).entries.filter(({ type }) => type === 'file');
  expect(files).toHaveLength(NAMES.length + 1);
  for (const file of files) expect(sha256(fs.readFileSync(path.join(out, file.written)))).toBe(file.sha256);
  expectAllInside(out);
});

test('no cell of a CSV manifest is a formula, and no name ends a row', () => {
  const manifest = fresh('manifest.csv');
  strata(['export', image, '-o', out, '--manifest', manifest]);
  expectAllInside(out);
  const rows = fs.readFileSync(manifest, 'utf8').trimEnd().split('\r\n');
  expect(rows.join('\n')).not.toMatch(ACTIVE);
  expect(rows.filter((row) => !/,(1,".*Z",|version,.*,sourceTime,device)$/.test(row))).toEqual([]);
  expect(rows.join('\n')).toContain(`"'=cmd()|calc"`);
  expect(rows.filter((row) => /(^|,)"?[=+@-]/.test(row))).toEqual([]);
});

test('recover stays inside too, and its XML holds the names as text', () => {
  const manifest = fresh('manifest.xml');
  const { stdout, stderr } = strata(['recover', image, '--include-live', '-o', out, '--manifest', manifest]);
  expect(stdout + stderr).not.toMatch(ACTIVE);
  expectAllInside(out);
  const xml = fs.readFileSync(manifest, 'utf8');
  expect(xml).not.toMatch(ACTIVE);
  expect(xml).toContain('&#60;script&#62;alert(1)');
  expect(xml).not.toMatch(/<script|\]\]>|&(?!#\d+;)/);
});

test.each([
  [['info'], '\\x1b[2J=1+1'],
  [['info', '--json'], '\\u001b[2J=1+1'],
  [['ls', '-r', '-l'], 'painted -> \\x1b[31m<b>'],
  [['ls', '-r', '--json'], 'photo\\u202egpj.exe'],
  [['dump', 'inodes/2', '--depth', '4'], 'escape\\x1b[2J'],
  [['recover', '--list', '--include-live'], 'line\\x0d\\x0abreak'],
])('%j shows them as text', ([command, ...flags], shown) => {
  const { bytes, stdout, stderr } = strata([command, image, ...flags]);
  expect(bytes.equals(Buffer.from(stdout))).toBe(true);
  expect(stdout + stderr).not.toMatch(ACTIVE);
  expect(stdout).toContain(shown);
});

test('a name can be typed as ls prints it', () => {
  expect(strata(['cat', image, '/bad\\xfe\\xff']).stdout).toBe(contentOf(12));
});
