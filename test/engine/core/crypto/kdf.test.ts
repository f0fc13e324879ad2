import { pbkdf2Sync } from 'node:crypto';
import { deriveKey } from '../../../../main/engine/core/crypto/kdf';
import { CancelledError } from '../../../../main/engine/core/errors';

const [secret, salt] = [Buffer.from('password'), Buffer.from('somesalt')];

test('Argon2id gives the value that its reference implementation lists', () => {
  const key = deriveKey({ type: 'argon2id', memory: 65536, passes: 2, lanes: 1, salt }, secret, 32, () => {});
  expect(key.toString('hex')).toBe('09316115d5cf24ed5a15a31a3ba326e5cf32edc24702987c02b6566f61913cf7');
});

test('PBKDF2 in its thread gives the same key as Node', () => {
  const key = deriveKey({ type: 'pbkdf2', hash: 'sha512', iterations: 30_000, salt }, secret, 64, () => {});
  expect(key.equals(pbkdf2Sync(secret, salt, 30_000, 64, 'sha512'))).toBe(true);
});

test('a derivation of many minutes gives an estimate, and can be cancelled', () => {
  const cancelOnceEstimated = (done, total) => {
    if (total > done) throw new CancelledError();
  };
  const kdf = { type: 'argon2id', memory: 16384, passes: 16000, lanes: 1, salt };
  expect(() => deriveKey(kdf, secret, 32, cancelOnceEstimated)).toThrow(CancelledError);
});
