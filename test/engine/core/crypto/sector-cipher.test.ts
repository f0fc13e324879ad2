import { createCipheriv } from 'node:crypto';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { noise, random } from '../../../support/random';

/** OpenSSL's own modes, one sector at a time. */
function encrypt(name, key, plain, sectorSize, ivOf) {
  const sectors = Array.from({ length: plain.length / sectorSize }, (_, sector) =>
    createCipheriv(name, key, ivOf(sector))
      .setAutoPadding(false)
      .update(plain.subarray(sector * sectorSize, (sector + 1) * sectorSize)),
  );
  return Buffer.concat(sectors);
}

describe.each(['1', '0'])('with STRATA_SIMD=%s', (simd) => {
  const before = process.env.STRATA_SIMD;
  beforeAll(() => {
    process.env.STRATA_SIMD = simd;
    jest.resetModules();
  });
  afterAll(() => (process.env.STRATA_SIMD = before ?? '1'));

  test.each([
    ['aes-256-xts', 64, 512, 64],
    ['aes-128-xts', 32, 4096, 32],
    ['aes-256-cbc', 32, 512, 32],
    ['aes-192-cbc', 24, 2048, 64],
  ])('%s reads any range as OpenSSL wrote it, where the IV passes 2^32', async (name, keySize, sectorSize, bits) => {
    const { aesCbc, aesXts, counterIvs } = await import('../../../../main/engine/core/crypto/sector-cipher');
    const { decryptedSource } = await import('../../../../main/engine/core/crypto/decrypted-source');
    const [key, plain, start] = [noise(keySize, name), noise(200 * 1024, 'plain'), 2 ** 32 - 20];
    const ivOf = (sector) => {
      const iv = Buffer.alloc(16);
      iv.writeBigUInt64LE(BigInt.asUintN(bits, BigInt(start + sector)));
      return iv;
    };
    const cipher = (name.endsWith('xts') ? aesXts : aesCbc)(key, sectorSize, counterIvs(bits, start));
    const source = decryptedSource(bufferSource(encrypt(name, key, plain, sectorSize, ivOf)), cipher);
    expect(readBytes(source, 0, plain.length).equals(plain)).toBe(true);
    const { below } = random(name);
    for (let round = 0; round < 100; round++) {
      const offset = below(plain.length);
      const length = below(Math.min(plain.length - offset, 9000) + 1);
      expect(readBytes(source, offset, length).equals(plain.subarray(offset, offset + length))).toBe(true);
    }
  });
});
