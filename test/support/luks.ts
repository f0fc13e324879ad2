/* LUKS volumes made by cryptsetup, which encrypts a file without the kernel's device mapper. */

import fs from 'node:fs';
import { native } from './native';
import { noise } from './random';

export const PASSPHRASE = 'correct horse';
export const QUICK_PBKDF2 = ['--pbkdf', 'pbkdf2', '--pbkdf-force-iterations', 1000];
export const quickArgon2 = (type = 'argon2id', lanes = 1) =>
  `--pbkdf ${type} --pbkdf-force-iterations 4 --pbkdf-memory 256 --pbkdf-parallel ${lanes}`.split(' ');

/** Runs an action of cryptsetup, with a passphrase on its stdin. */
export function cryptsetup(args, passphrase = PASSPHRASE) {
  return native('cryptsetup', ['--batch-mode', '--key-file', '-', ...args], { input: passphrase });
}

export function addKey(file, secret, passphrase = PASSPHRASE) {
  fs.writeFileSync(`${file}.key`, secret);
  cryptsetup(['luksAddKey', ...QUICK_PBKDF2, file, `${file}.key`], passphrase);
}

/** Encrypts `file` where it lies, and gives the path of its detached LUKS2 header. */
export function encryptInPlace(file, args = [], passphrase = PASSPHRASE) {
  const header = `${file}.header`;
  const how = ['--encrypt', '--force-offline-reencrypt', '--resilience', 'none', '--header', header];
  cryptsetup(['reencrypt', ...how, '--luks2-keyslots-size', '1m', ...QUICK_PBKDF2, ...args, file], passphrase);
  return header;
}

/**
 * Writes to `file` a header and then the encrypted bytes of the file `plain`. cryptsetup needs the device mapper to
 * fill such a volume, so the data is encrypted under a detached header first, with the same volume key.
 */
export function luksVolume(file, plain, options = {}) {
  const { version = 2, cipher = 'aes-xts-plain64', bits = 512, sectorSize = 512, hash = 'sha256' } = options;
  const { kdf = QUICK_PBKDF2, passphrase = PASSPHRASE, dataOffset = 2 * 2 ** 20, args = [] } = options;
  const [data, key] = [`${file}.data`, `${file}.volume-key`];
  fs.writeFileSync(key, noise(bits / 8, file));
  const shared = ['--cipher', cipher, '--key-size', bits, '--volume-key-file', key];
  if (version === 2) shared.push('--sector-size', sectorSize);
  fs.copyFileSync(plain, data);
  const detached = encryptInPlace(data, version === 2 ? shared : [...shared, '--sector-size', 512]);
  fs.writeFileSync(file, '');
  fs.truncateSync(file, dataOffset + fs.statSync(data).size);
  const format = ['--type', `luks${version}`, '--hash', hash, '--offset', dataOffset / 512];
  cryptsetup(['luksFormat', ...format, ...shared, ...kdf, ...args, file], passphrase);
  native('dd', [`if=${data}`, `of=${file}`, 'bs=1M', `seek=${dataOffset}`, 'oflag=seek_bytes', 'conv=notrunc']);
  for (const each of [data, key, detached]) fs.rmSync(each);
  return file;
}
