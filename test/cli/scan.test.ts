import { expectRefusal, strata } from '../support/cli';
import { scratch } from '../support/scratch';
import { makeCard, VOLUME } from './card';

const { image, files, at } = makeCard(scratch());
const offsets = (...flags) =>
  strata(['scan', image, '--json', ...flags])
    .lines()
    .map(({ offset }) => offset);

test('--json gives a line for each hit, with its allocation', () => {
  const result = strata(['scan', image, '--json']);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(result.lines()).toMatchObject([
    { offset: 0, type: 'mbr', kind: 'structure', allocation: 'live' },
    { offset: 8192, type: 'pdf', kind: 'file', length: files.pdf.length, state: 'intact', allocation: 'free' },
    { offset: VOLUME, type: 'fat-boot-sector', allocation: 'live' },
    { offset: at('live'), type: 'jpeg', extension: 'jpg', allocation: 'live' },
    { offset: at('photo'), type: 'jpeg', allocation: 'free' },
    { offset: at('png'), type: 'png', allocation: 'free' },
  ]);
});

test('prints columns for people', () => {
  expect(strata(['scan', image]).stdout).toMatch(/^ +8192 +pdf +3\.\d KiB +intact +free +PDF 1\.4 document$/m);
});

test('takes types, a range, a volume and every byte', () => {
  expect(offsets('--type', 'JPG,pdf', '--start', '1K', '--end', at('photo'))).toEqual([8192, at('live')]);
  expect(offsets('-t', 'png', '--every-byte')).toEqual([20_001, at('png')]);
  expect(offsets('-t', 'png', '--every-byte', '--volume', 1)).toEqual([at('png')]);
});

test('refuses an unknown type or an empty range', () => {
  expectRefusal(strata(['scan', image, '-t', 'nope']), /no type "nope".*jpeg/);
  expectRefusal(strata(['scan', image, '--start', '1G']), /past the end/);
  expectRefusal(strata(['scan', image, '--start', 9, '--end', 9]), /greater than/);
});
