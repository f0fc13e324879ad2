/* Turns the name of a cipher, as dm-crypt writes it ("aes-xts-plain64"), into a sector cipher. */

import { createHash } from 'node:crypto';
import { HASH_SIZES } from '../../core/crypto/kdf';
import {
  AES_KEY_SIZES,
  aesCbc,
  aesXts,
  counterIvs,
  encryptedIvs,
  type SectorCipher,
} from '../../core/crypto/sector-cipher';
import type { Segment } from './header';
import { SECTOR } from './records';

const CIPHER_NAME = /^aes-(xts|cbc)-(plain|plain64|essiv:(.+))$/;

/** Why a cipher cannot be used, as a phrase that follows its subject. It is undefined for one that can. */
export function cipherRefusal(cipher: string, keySize?: number): string | undefined {
  const [, mode, , essivHash] = CIPHER_NAME.exec(cipher) ?? [];
  if (!mode || (essivHash !== undefined && HASH_SIZES.get(essivHash) !== 32))
    return `uses the cipher "${cipher}", and Strata reads only AES in XTS or CBC mode with plain, plain64 or essiv:sha256 IVs`;
  if (keySize === undefined || AES_KEY_SIZES.includes(mode === 'xts' ? keySize / 2 : keySize)) return undefined;
  return `has a key of ${keySize * 8} bits, which does not fit ${cipher}`;
}

/** The cipher must have passed `cipherRefusal`. */
export function sectorCipher(
  { cipher, sectorSize, ivTweak }: Pick<Segment, 'cipher' | 'sectorSize' | 'ivTweak'>,
  key: Uint8Array,
): SectorCipher {
  const [, mode, ivMode, essivHash] = CIPHER_NAME.exec(cipher)!;
  const counter = counterIvs(ivMode === 'plain' ? 32 : 64, ivTweak, sectorSize / SECTOR);
  const ivs = essivHash ? encryptedIvs(createHash(essivHash).update(key).digest(), counter) : counter;
  return (mode === 'xts' ? aesXts : aesCbc)(key, sectorSize, ivs);
}
