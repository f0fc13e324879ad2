/* Encrypts a temporary file that may hold data from an unlocked volume, under a key that exists only in memory. */

import { createCipheriv, randomBytes } from 'node:crypto';
import type { SectorCipher } from '../../../core/crypto/sector-cipher';

export const PAGE = 4096;
export const ZERO_PAGE = Buffer.alloc(PAGE);
const AES_BLOCK = 16;

/** Returns a new key in base 64, so that it can be stored in the unpack cache's JSON catalogue. */
export function newThrowawayKey(): string {
  return randomBytes(32).toString('base64');
}

/** Encrypts or decrypts whole pages in place, with AES-CTR. A page of zeros stays as it is, so that it can be a hole. */
export function cryptPages(key: string, pages: Uint8Array, firstPage: number): void {
  const counter = Buffer.alloc(AES_BLOCK);
  counter.writeBigUInt64BE(BigInt((firstPage * PAGE) / AES_BLOCK), AES_BLOCK / 2);
  const result = createCipheriv('aes-256-ctr', Buffer.from(key, 'base64'), counter).update(pages);
  for (let at = 0; at < pages.length; at += PAGE) {
    if (ZERO_PAGE.compare(pages, at, at + PAGE) !== 0) result.copy(pages, at, at, at + PAGE);
  }
}

export function throwawayCipher(key: string): SectorCipher {
  return { sectorSize: PAGE, decrypt: (pages, firstPage) => cryptPages(key, pages, firstPage) };
}
