/* What both versions of LUKS say about a volume. */

import type { ByteRange, Problem } from '../../../../shared/model';
import type { Kdf, Pbkdf2 } from '../../core/crypto/kdf';
import type { Region, StructureNode } from '../../core/struct/structure';

/** One copy of the volume key, encrypted under a key that is derived from a passphrase. */
export interface KeySlot {
  number: number;
  kdf: Kdf;
  /** Where the key material lies. */
  area: ByteRange;
  /** The cipher of the key material, as dm-crypt names it, and the size of that cipher's key. */
  cipher: string;
  cipherKeySize: number;
  /** The size of the volume key. */
  keySize: number;
  /** The anti-forensic splitter spreads the volume key over this many stripes, mixed with this hash. */
  stripes: number;
  stripeHash: string;
}

/** The encrypted data. */
export interface Segment {
  offset: number;
  /** Undefined if it reaches to the end of the device. */
  size?: number;
  cipher: string;
  sectorSize: number;
  /** The IV of its first sector. */
  ivTweak: number;
}

export interface Encryption {
  segment: Segment;
  /** In the order that they are to be tried. */
  slots: KeySlot[];
  /** Tells the right volume key from a wrong one. */
  digest: { kdf: Pbkdf2; value: Buffer };
}

export interface LuksHeader {
  version: number;
  uuid: string;
  label: string;
  /** Where the copy of the header that is used lies. */
  offset: number;
  /** How many bytes the binary headers and JSON areas take. */
  size: number;
  /** Throws a StrataError if the volume cannot be read. `skip` is told of each key slot that is unusable. */
  encryption(skip: (slot: number, reason: string) => void): Encryption;
  problems: Problem[];
  structures(): StructureNode[];
  regions(): Region[];
}
