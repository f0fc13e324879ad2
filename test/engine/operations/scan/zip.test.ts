import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { hitsIn, join, makeZip, overwritten, padded, spansIn } from './support';

const fresh = scratch();
const files = { 'a.txt': noise(3000).toString('hex'), 'b.bin': noise(5000, 1), empty: '' };
const zip = makeZip(fresh(), files);
const nested = { ...files, 'inner.zip': makeZip(fresh(), files, [], { piped: true }) };

test.each([
  ['deflated', () => zip],
  ['stored, with an archive inside', () => makeZip(fresh(), nested, ['-0'])],
  ['data descriptors', () => makeZip(fresh(), nested, [], { piped: true })],
  ['stored with data descriptors', () => makeZip(fresh(), nested, ['-0'], { piped: true })],
  [
    'a long streamed member',
    () => makeZip(fresh(), { long: noise(1_200_000).toString('hex') }, ['-1'], { piped: true }),
  ],
  ['zip64', () => makeZip(fresh(), files, ['-fz'])],
  ['a comment', () => makeZip(fresh(), files, ['-z'], { input: 'the comment' })],
  ['encrypted', () => makeZip(fresh(), files, ['-P', 'secret'])],
])('%s: one hit, to the end of the archive', (_, make) => {
  const file = make();
  expect(spansIn(join(file, zip, noise(600)), { everyByte: true })).toEqual([
    [0, file.length, 'intact'],
    [file.length, zip.length, 'intact'],
  ]);
});

test('takes in members and a directory that were added after the end record', () => {
  const added = Buffer.from(zip);
  added.writeUInt32LE(added.readUInt32LE(added.length - 6) + zip.length, added.length - 6);
  expect(spansIn(join(zip, added), { everyByte: true })).toEqual([[0, zip.length * 2, 'intact']]);
});

test('says which members it could not check', () => {
  expect(hitsIn(makeZip(fresh(), { a: 'text' }, ['-P', 'secret']))[0].description).toMatch(/1 not checked/);
});

test.each([1000, 6000])('a wrong byte at %d makes it partial', (at) => {
  expect(spansIn(overwritten(zip, at, [zip[at] ^ 1]), { everyByte: true })).toEqual([[0, zip.length, 'partial']]);
});

test('an archive without its start is one partial hit', () => {
  const second = zip.indexOf('PK\x03\x04', 1);
  expect(spansIn(zip.subarray(100), { everyByte: true })).toEqual([[second - 100, zip.length - second, 'partial']]);
});

test.each([false, true])('an archive that overwrote another is found (descriptors: %s)', (piped) => {
  const [first, second] = spansIn(join(makeZip(fresh(), files, [], { piped }).subarray(0, 4096), padded(zip)));
  expect([first[2], second]).toEqual(['partial', [4096, zip.length, 'intact']]);
});

test('a document gets the extension that opens it', () => {
  const docx = makeZip(fresh(), { 'word/document.xml': '<w/>' });
  const odt = makeZip(fresh(), { mimetype: 'application/vnd.oasis.opendocument.text' }, ['-0']);
  expect(hitsIn(join(padded(docx), odt))).toMatchObject([
    { type: 'docx', extension: 'docx' },
    { type: 'odt', extension: 'odt' },
  ]);
});

test('a manifest makes a JAR, unless the archive is an Android package', () => {
  const jar = { 'META-INF/MANIFEST.MF': 'Manifest-Version: 1.0' };
  const both = [jar, { ...jar, 'AndroidManifest.xml': '<m/>' }].map((members) => padded(makeZip(fresh(), members)));
  expect(hitsIn(join(...both)).map((hit) => hit.type)).toEqual(['jar', 'apk']);
});
