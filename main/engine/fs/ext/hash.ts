import { htreeHash, type Characters } from '../../core/checksum/htree';
import { HASH } from './flags';

/* The hashes that order an indexed folder. All arithmetic is modulo 2^32. */

function legacy(name: Characters): number {
  let [hash, previous] = [0x12a3fe2d, 0x37abe8f9];
  for (const character of name) {
    const next = (previous + (hash ^ Math.imul(character, 7152373))) | 0;
    previous = hash;
    hash = next < 0 ? (next - 0x7fffffff) | 0 : next;
  }
  return hash << 1;
}

/** The major hash of a name. Undefined for a version that needs a key, or is unknown. */
export function nameHash(name: Uint8Array, version: number, seed: readonly number[]): number | undefined {
  if (version > HASH.tea_unsigned) return undefined;
  const characters = version < HASH.legacy_unsigned ? Int8Array.from(name) : name;
  const family = version % HASH.legacy_unsigned;
  if (family === HASH.legacy) return legacy(characters) >>> 0;
  return (htreeHash(characters, family === HASH.tea ? 'tea' : 'half-md4', seed)[0] & ~1) >>> 0;
}
