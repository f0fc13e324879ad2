import { createHash } from 'node:crypto';
import { DamageError } from '../../../main/engine/core/errors';
import { bufferSource } from '../../../main/engine/core/source';
import { hashPastDamage, hashSource } from '../../../main/engine/operations/hash';
import { noise, sha256 } from '../../support/random';
import { withBadStretch } from './scan/support';

test.each([0, 1 << 20, 2_500_001])('hashes %d bytes', (size) => {
  const bytes = noise(size);
  const [md5, sha1] = ['md5', 'sha1'].map((name) => createHash(name).update(bytes).digest('hex'));
  expect(hashSource(bufferSource(bytes))).toEqual({ md5, sha1, sha256: sha256(bytes) });
});

test('gives no hash of bytes that it could not read', () => {
  expect(() => hashSource(withBadStretch(noise(9000), 5000, 5001))).toThrow(DamageError);
});

test('goes on past sectors that it cannot read, and hashes zeros for them', () => {
  const bytes = noise(2_500_001);
  const { digests, unreadable } = hashPastDamage(withBadStretch(bytes, 2 ** 21 - 600, 2 ** 21 + 1));
  expect(unreadable.ranges).toMatchObject([{ offset: 2 ** 21 - 1024, length: 1536 }]);
  expect(digests.sha256).toBe(sha256(bytes.fill(0, 2 ** 21 - 1024, 2 ** 21 + 512)));
});

test('stops when the whole source fails, as an unplugged drive does', () => {
  let reads = 0;
  const readInto = () => {
    if (++reads > 1) throw new DamageError('the image has vanished');
  };
  expect(() => hashPastDamage({ size: 2 ** 40, readInto })).toThrow('vanished');
});
