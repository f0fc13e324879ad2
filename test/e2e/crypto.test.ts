/* Electron's crypto is BoringSSL, which lacks ciphers that Node has. So the engine is run on it here. */

import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { getElectron } from '../../main/launcher';
import { CLI } from '../support/cli';
import { ext4Of, hostTree, MiB } from '../support/images';
import { luksVolume, PASSPHRASE, quickArgon2 } from '../support/luks';
import { scratch } from '../support/scratch';

const fresh = scratch();

test.each([
  { kdf: quickArgon2(), sectorSize: 512, hash: 'sha512' },
  {
    cipher: 'aes-cbc-essiv:sha256',
    bits: 192,
    version: 1,
    hash: 'ripemd160',
    kdf: ['--pbkdf-force-iterations', 30000],
  },
])('Electron unlocks and reads LUKS: %j', async (options) => {
  const { executable } = await getElectron(path.resolve(__dirname, '../..'), () => {});
  const plain = fresh();
  ext4Of(plain, hostTree(fresh(), { 'a.txt': 'inside' }), 2 * MiB);
  const args = [CLI, 'cat', luksVolume(fresh(), plain, options), '/a.txt', '--passphrase-file', '-'];
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: '1' };
  const result = spawnSync(executable, args, { env, input: PASSPHRASE, encoding: 'utf8' });
  expect(result).toMatchObject({ status: 0, stdout: 'inside', stderr: '' });
});
