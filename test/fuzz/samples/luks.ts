import fs from 'node:fs';
import { luksVolume, quickArgon2 } from '../../support/luks';
import { noise } from '../../support/random';

const volume = (options) => (fresh) => {
  const plain = fresh();
  fs.writeFileSync(plain, noise(64 * 1024, 'luks'));
  return fs.readFileSync(luksVolume(fresh(), plain, { dataOffset: 2 ** 20, bits: 256, ...options }));
};

export const LUKS = {
  'luks/1': volume({ version: 1, cipher: 'aes-cbc-essiv:sha256', bits: 128 }),
  'luks/2': volume({ sectorSize: 4096 }),
  'luks/argon2': volume({ kdf: quickArgon2() }),
};
