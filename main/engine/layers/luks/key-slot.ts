/* Gets the volume key out of a key slot. */

import { createHash } from 'node:crypto';
import { formatCount } from '../../../../shared/text';
import { deriveKey, HASH_SIZES, kdfRefusal } from '../../core/crypto/kdf';
import type { Progress } from '../../core/progress';
import { readBytes, type Source } from '../../core/source';
import { cipherRefusal, sectorCipher } from './cipher';
import type { Encryption, KeySlot } from './header';
import { SECTOR } from './records';

/** cryptsetup always writes 4,000. */
const MAX_STRIPES = 65_536;

/** The key material is encrypted in whole sectors. */
export function materialSize(keySize: number, stripes: number): number {
  return Math.ceil((keySize * stripes) / SECTOR) * SECTOR;
}

/** Why a slot cannot be tried, as a phrase that follows its name. It is undefined for one that can. */
export function slotRefusal(slot: KeySlot, { segment }: Encryption, header: Source): string | undefined {
  const { area, keySize, stripes, stripeHash } = slot;
  const refusal =
    kdfRefusal(slot.kdf) ?? cipherRefusal(slot.cipher, slot.cipherKeySize) ?? cipherRefusal(segment.cipher, keySize);
  if (refusal) return refusal;
  if (!HASH_SIZES.has(stripeHash)) return `uses the hash "${stripeHash}", which Strata does not support`;
  if (stripes < 1 || stripes > MAX_STRIPES)
    return `has ${formatCount(stripes)} stripes, outside the limits of 1 to ${formatCount(MAX_STRIPES)}`;
  const size = materialSize(keySize, stripes);
  if (size > area.length) return 'has an area that is too small for its key material';
  return area.offset + size > header.size ? 'has its key material past the end of the data' : undefined;
}

/** Replaces each digest-sized piece of `block` with the hash of its index and its bytes. */
function diffuse(block: Buffer, hash: string): void {
  const size = HASH_SIZES.get(hash)!;
  const index = Buffer.alloc(4);
  for (let at = 0; at < block.length; at += size) {
    const piece = block.subarray(at, at + size);
    index.writeUInt32BE(at / size);
    createHash(hash).update(index).update(piece).digest().copy(piece);
  }
}

/** Undoes the anti-forensic split. */
function mergeStripes(material: Buffer, { keySize, stripes, stripeHash }: KeySlot): Buffer {
  const key = Buffer.alloc(keySize);
  for (let stripe = 0; stripe < stripes; stripe++) {
    if (stripe > 0) diffuse(key, stripeHash);
    for (let at = 0; at < keySize; at++) key[at]! ^= material[stripe * keySize + at]!;
  }
  return key;
}

export function readMaterial(header: Source, { area, keySize, stripes }: KeySlot): Buffer {
  return readBytes(header, area.offset, materialSize(keySize, stripes));
}

/** The volume key, or undefined if `secret` does not open this slot. */
export function openSlot(
  header: Source,
  slot: KeySlot,
  digest: Encryption['digest'],
  secret: Uint8Array,
  progress: Progress,
): Buffer | undefined {
  // The Argon2 library takes no empty passphrase.
  if (secret.length === 0 && slot.kdf.type !== 'pbkdf2') return undefined;
  const material = readMaterial(header, slot);
  const slotKey = deriveKey(slot.kdf, secret, slot.cipherKeySize, progress);
  sectorCipher({ cipher: slot.cipher, sectorSize: SECTOR, ivTweak: 0 }, slotKey).decrypt(material, 0);
  const key = mergeStripes(material, slot);
  slotKey.fill(0);
  material.fill(0);
  return deriveKey(digest.kdf, key, digest.value.length, progress).equals(digest.value) ? key : undefined;
}
