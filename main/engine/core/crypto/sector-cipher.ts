/*
 * AES for disk sectors, each of which is encrypted by itself under an initialisation vector (IV) of its own.
 *
 * Electron's crypto has no XTS, so it is built here on ECB. Each call into the library covers many sectors, since a
 * call costs more than decrypting one.
 */

import { createCipheriv, createDecipheriv } from 'node:crypto';
import { freeBuffer } from '../buffer';
import { xtsMasker } from './xts-mask';

export const AES_BLOCK = 16;
export const AES_KEY_SIZES: readonly number[] = [16, 24, 32];

/** Gives the 16-byte IVs of `count` consecutive sectors. Sector 0 is the first of the encrypted area. */
export type IvGenerator = (firstSector: number, count: number) => Buffer;

export interface SectorCipher {
  readonly sectorSize: number;
  /** Decrypts whole sectors in place. */
  decrypt(sectors: Uint8Array, firstSector: number): void;
}

/** A batch and its copies stay in the processor's cache. */
const BATCH = 64 * 1024;
const WORD = 2 ** 32;

/**
 * ECB decryption by way of CBC, whose chaining is then undone. Electron's crypto decrypts ECB one block at a time, which
 * in Electron 25 is ten times slower.
 */
export function ecbThroughCbc(key: Uint8Array): (blocks: Uint8Array) => Buffer {
  const previous = Buffer.alloc(AES_BLOCK);
  const cipher = createDecipheriv(`aes-${key.length * 8}-cbc`, key, previous).setAutoPadding(false);
  return (blocks) => {
    const plain = cipher.update(blocks);
    if (plain.length === 0) return plain;
    const input = new DataView(blocks.buffer, blocks.byteOffset, blocks.length);
    const output = new DataView(plain.buffer, plain.byteOffset, plain.length);
    for (let at = 0; at < AES_BLOCK; at++) plain[at]! ^= previous[at]!;
    for (let at = AES_BLOCK, end = plain.length; at < end; at += 4) {
      output.setInt32(at, output.getInt32(at, true) ^ input.getInt32(at - AES_BLOCK, true), true);
    }
    previous.set(blocks.subarray(-AES_BLOCK));
    return plain;
  };
}

/** Encrypts or decrypts whole blocks, each by itself. */
export function aesEcb(key: Uint8Array, direction: 'encrypt' | 'decrypt'): (blocks: Uint8Array) => Buffer {
  if (direction === 'decrypt' && process.versions.electron) return ecbThroughCbc(key);
  const name = `aes-${key.length * 8}-ecb`;
  const cipher = direction === 'encrypt' ? createCipheriv(name, key, null) : createDecipheriv(name, key, null);
  cipher.setAutoPadding(false);
  return (blocks) => cipher.update(blocks);
}

/** IVs that are little-endian numbers of 32 or 64 bits: `start` for sector 0, and `step` more for each later one. */
export function counterIvs(bits: 32 | 64, start = 0, step = 1): IvGenerator {
  return (firstSector, count) => {
    const ivs = Buffer.alloc(count * AES_BLOCK);
    const view = new DataView(ivs.buffer, ivs.byteOffset, ivs.length);
    for (let index = 0; index < count; index++) {
      const counter = start + (firstSector + index) * step;
      view.setUint32(index * AES_BLOCK, counter >>> 0, true);
      if (bits === 64) view.setUint32(index * AES_BLOCK + 4, Math.floor(counter / WORD), true);
    }
    return ivs;
  };
}

/** IVs that are other IVs encrypted under `key`, as ESSIV and the tweaks of XTS are. */
export function encryptedIvs(key: Uint8Array, ivs: IvGenerator): IvGenerator {
  const encrypt = aesEcb(key, 'encrypt');
  return (firstSector, count) => encrypt(ivs(firstSector, count));
}

function inBatches(
  sectorSize: number,
  ivsOf: IvGenerator,
  decryptBatch: (batch: Uint8Array, ivs: Buffer) => void,
): SectorCipher {
  if (BATCH % sectorSize !== 0 || sectorSize < 512) throw new RangeError(`${sectorSize} is no sector size`);
  return {
    sectorSize,
    decrypt(sectors: Uint8Array, firstSector: number): void {
      if (sectors.length % sectorSize !== 0) throw new RangeError('only whole sectors can be decrypted');
      for (let at = 0; at < sectors.length; at += BATCH) {
        const batch = sectors.subarray(at, at + BATCH);
        decryptBatch(batch, ivsOf(firstSector + at / sectorSize, batch.length / sectorSize));
      }
    },
  };
}

/** XTS, as in IEEE 1619. The first half of `key` is for the data, and the second for the tweaks. */
export function aesXts(key: Uint8Array, sectorSize: number, ivs: IvGenerator): SectorCipher {
  const half = key.length / 2;
  const decrypt = aesEcb(key.subarray(0, half), 'decrypt');
  const masker = xtsMasker();
  const work = masker.buffer;
  return inBatches(sectorSize, encryptedIvs(key.subarray(half), ivs), (batch, tweaks) => {
    const masked = work.subarray(0, batch.length);
    masked.set(batch);
    masker.maskFirst(tweaks, sectorSize);
    const decrypted = decrypt(masked);
    masked.set(decrypted);
    freeBuffer(decrypted);
    masker.maskAgain(batch.length);
    batch.set(masked);
  });
}

/** CBC, with a new chain for each sector. */
export function aesCbc(key: Uint8Array, sectorSize: number, ivs: IvGenerator): SectorCipher {
  const name = `aes-${key.length * 8}-cbc`;
  return inBatches(sectorSize, ivs, (batch, batchIvs) => {
    const plain = createDecipheriv(name, key, batchIvs.subarray(0, AES_BLOCK)).setAutoPadding(false).update(batch);
    // The batch was decrypted as one chain, so each later sector's first block has the block before it for its IV.
    for (let at = sectorSize, iv = AES_BLOCK; at < batch.length; at += sectorSize, iv += AES_BLOCK) {
      for (let byte = 0; byte < AES_BLOCK; byte++) {
        plain[at + byte]! ^= batch[at - AES_BLOCK + byte]! ^ batchIvs[iv + byte]!;
      }
    }
    batch.set(plain);
    freeBuffer(plain);
  });
}
