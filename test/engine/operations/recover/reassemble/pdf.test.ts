import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { pdfReassembler } from '../../../../../main/engine/operations/recover/reassemble/pdf';
import { native } from '../../../../support/native';
import { noise } from '../../../../support/random';
import { scratch } from '../../../../support/scratch';
import { join, makePdf, withRevision } from '../../scan/support';
import { outcome, scatter } from './fragments';

const fresh = scratch();
const stream = (data, length = String(data.length)) =>
  `<< /Length ${length} /Filter /FlateDecode >>\nstream\n${data.toString('latin1')}\nendstream`;

function document({ seed = 0, lengthsAfter = false } = {}) {
  const [first, second] = [0, 1].map((n) => deflateSync(noise(14_000, `${seed} ${n}`).toString('hex')));
  const widths = [...noise(900, seed)].join(' ');
  return withRevision(join('%PDF-1.4\n'), {
    1: '<< /Type /Catalog /Pages 2 0 R >>',
    2: '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
    3: `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 9 9] /Resources << >> /Extra [4 0 R 6 0 R ${widths}] >>`,
    4: stream(first, lengthsAfter ? '5 0 R' : undefined),
    5: first.length,
    6: stream(second, lengthsAfter ? '7 0 R' : undefined),
    7: second.length,
    8: `[(a (b)) ${widths}]`,
  });
}

function rewritten(flag) {
  const folder = fresh();
  mkdirSync(folder);
  writeFileSync(path.join(folder, 'in.pdf'), document());
  native('qpdf', [flag, '--deterministic-id', '--warning-exit-0', 'in.pdf', 'out.pdf'], { cwd: folder });
  return readFileSync(path.join(folder, 'out.pdf'));
}

const result = (file, disk, options) => outcome(pdfReassembler, file, disk, options);

test.each([
  ['with direct lengths', () => document()],
  ['with each length after its stream', () => document({ lengthsAfter: true })],
  ['with an update', () => withRevision(document(), { 8: '(changed)' })],
  ['that is linearised', () => rewritten('--linearize')],
  ['with a cross-reference stream', () => rewritten('--object-streams=generate')],
])('a document %s is joined from four pieces', (_, make) => {
  const file = make();
  expect(result(file, scatter(file, 4096, [8192, 12288, 24576]), { blockSize: 512 })).toBe('exact');
});

test('a join in the text of an object is found by the syntax', () => {
  const file = document();
  expect(result(file, scatter(file, 512, [(file.length & -512) - 1536]))).toBe('exact');
});

test('a join in a stream with no checksum is refused where several are possible', () => {
  const file = makePdf(noise(20_000));
  expect(result(file, scatter(file, 4096, [8192]))).toBe('refused');
  const short = makePdf(noise(6000));
  expect(result(short, scatter(short, 4096, [4096]))).toBe('exact');
});

test('the end of a similar document is not taken for a lost end', () => {
  const [file, other] = [document(), document({ seed: 1 })];
  const bytes = join(file.subarray(0, 1536), noise(1024), other.subarray(1536));
  expect(result(file, { bytes, start: 0, cluster: 512 })).toBe('refused');
});
