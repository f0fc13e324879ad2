import { createHash } from 'node:crypto';
import { DamageError } from '../../main/engine/errors';
import { hashSource } from '../../main/engine/hash';
import { bufferSource } from '../../main/engine/source/source';
import { noise } from '../support/random';
import { withBadStretch } from './scan/support';

test.each([0, 1 << 20, 2_500_001])('hashes %d bytes', (size) => {
  const bytes = noise(size);
  const [md5, sha1, sha256] = ['md5', 'sha1', 'sha256'].map((name) => createHash(name).update(bytes).digest('hex'));
  expect(hashSource(bufferSource(bytes))).toEqual({ md5, sha1, sha256 });
});

test('gives no hash of bytes that it could not read', () => {
  expect(() => hashSource(withBadStretch(noise(9000), 5000, 5001))).toThrow(DamageError);
});
