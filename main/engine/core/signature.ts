import type { ScanHit } from '../../../shared/model';
import type { Source } from './source';

/** A magic number, and the check that what carries it is real. */
export interface Signature {
  readonly type: string;
  readonly kind: ScanHit['kind'];
  /** The other types that its findings have, and their extensions that are no type's name. `--type` takes both. */
  readonly narrows?: readonly string[];
  readonly extensions?: readonly string[];
  /** From a user's signature file. */
  readonly custom?: true;
  /** At least two bytes, or none for a type with `opens`. */
  readonly magic: Uint8Array;
  /** Where the magic lies, counted from the start of the file or structure. Under 4,096. */
  readonly magicOffset: number;
  /** For a structure that does not start a sector: how far into one it starts. */
  readonly skew?: number;
  /** In place of a magic, for text: a test of a sector's first 32 bytes. Such a type yields to all that have one. */
  opens?(bytes: Uint8Array, at: number): boolean;
  /** Validates past the magic, and walks to the end. Undefined, or a DamageError, means a chance match. */
  examine(source: Source, start: number): Finding | undefined;
}

export interface Finding extends Pick<ScanHit, 'length' | 'description' | 'state' | 'extension' | 'guessed'> {
  /** Narrows the signature's type. */
  type?: string;
  /** It is `partial` only for want of a mark at its start or end, so a size known from elsewhere can confirm it. */
  unbounded?: true;
  /** Within this many bytes the same magic marks a part of this file (a thumbnail, a member), and is no further hit. */
  covers?: number;
}
