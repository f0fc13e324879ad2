import { strata } from '../support/cli';
import { native } from '../support/native';
import { sha256 } from '../support/random';
import { scratch } from '../support/scratch';
import { makeCard, VOLUME } from './card';

const { image, bytes } = makeCard(scratch());

test('agrees with coreutils', () => {
  const [md5, sha1, sha256] = ['md5sum', 'sha1sum', 'sha256sum'].map((tool) => native(tool, [image]).split(' ')[0]);
  expect(strata(['hash', image, '--json']).json()).toEqual({ size: bytes.length, md5, sha1, sha256 });
  expect(strata(['hash', image]).stdout).toBe(`MD5      ${md5}\nSHA-1    ${sha1}\nSHA-256  ${sha256}\n`);
});

test('hashes one volume', () => {
  expect(strata(['hash', image, '--volume', 1, '--json']).json().sha256).toBe(sha256(bytes.subarray(VOLUME)));
});
