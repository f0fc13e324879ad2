import { readFileSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { hitsIn, join, makePdf, overwritten, padded, spansIn, withRevision } from './support';

const fresh = scratch();
const pdf = makePdf();
const updated = withRevision(withRevision(pdf, { 5: '(one)' }), { 6: '(two)' });

function qpdf(...flags) {
  const [input, output] = [fresh('in.pdf'), fresh('out.pdf')];
  writeFileSync(input, pdf);
  native('qpdf', ['--warning-exit-0', ...flags, input, output]);
  return readFileSync(output);
}

test.each([
  ['one revision', () => pdf, /^PDF 1.4 document$/],
  ['updates', () => updated, /3 revisions/],
  ['linearised', () => qpdf('--linearize'), /linearised/],
  ['linearised, then updated', () => withRevision(qpdf('--linearize'), { 8: '(new)' }), /linearised/],
  ['cross-reference streams', () => qpdf('--object-streams=generate'), /PDF 1.5/],
  ['linearised with streams', () => qpdf('--linearize', '--object-streams=generate'), /linearised/],
  ['an attached PDF', () => makePdf(updated), /^PDF 1.4 document$/],
  ['a marker in a stream', () => makePdf(join('(%%EOF\n)')), /^PDF 1.4 document$/],
  ['a stream of many windows', () => makePdf(noise(900_000)), /^PDF 1.4 document$/],
])('%s: ends at its own last marker, not that of the next file', (_, make, description) => {
  const file = make();
  expect(hitsIn(join(file, pdf), { everyByte: true })).toMatchObject([
    { offset: 0, length: file.length, state: 'intact', description: expect.stringMatching(description) },
    { offset: file.length, length: pdf.length, state: 'intact' },
  ]);
});

test('a file that is cut off does not take in the next', () => {
  expect(spansIn(join(pdf.subarray(0, 1024), pdf))).toEqual([
    [0, pdf.lastIndexOf('endobj', 1024) + 6, 'partial'],
    [1024, pdf.length, 'intact'],
  ]);
});

test.each([
  ['a linearised file cut after its first marker', () => qpdf('--linearize').subarray(0, 1500)],
  ['an update cut off', () => updated.subarray(0, -30)],
  ['a foreign sector inserted', () => join(pdf.subarray(0, 1024), noise(512), pdf.subarray(1024))],
  ['an object overwritten', () => overwritten(pdf, pdf.indexOf('3 0 obj'), noise(64))],
])('%s is partial', (_, make) => {
  expect(hitsIn(padded(make()))).toMatchObject([{ state: 'partial' }]);
});

test('text that only mentions the header is no PDF', () => {
  expect(hitsIn(padded(join('%PDF-1.7 is how such a file starts, and %%EOF is how it ends')))).toMatchObject([
    { type: 'txt' },
  ]);
});

test.each([
  ['text', noise(9000).toString('hex')],
  ['data that inflates a thousandfold', Buffer.alloc(3_000_000)],
])('a sector that was overwritten inside a deflated stream of %s makes the document partial', (_, content) => {
  const data = deflateSync(content).toString('latin1');
  const objects = { 1: `<< /Length ${data.length} /Filter /FlateDecode >>\nstream\n${data}\nendstream` };
  const file = withRevision(join('%PDF-1.4\n'), objects);
  expect(spansIn(file)).toEqual([[0, file.length, 'intact']]);
  expect(spansIn(overwritten(file, 1024, noise(512)))).toEqual([[0, file.length, 'partial']]);
});
