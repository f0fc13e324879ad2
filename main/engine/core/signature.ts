import type { ScanHit } from '../../../shared/model';
import type { Source } from './source';

/** A magic number, and the check that tells a real file or structure from a chance match. */
export interface Signature {
  readonly type: string;
  readonly kind: ScanHit['kind'];
  /**
   * The more specific types that its findings may have, and the extensions that are not the name of a type. `--type`
   * accepts both.
   */
  readonly narrows?: readonly string[];
  readonly extensions?: readonly string[];
  /** Set if it comes from a user's signature file. */
  readonly custom?: true;
  /** At least two bytes long. It is empty for a type that has `opens`. */
  readonly magic: Uint8Array;
  /** The offset of the magic from the start of the file or structure. It is under 4,096. */
  readonly magicOffset: number;
  /** For a structure that does not start at a sector boundary, its offset within the sector. */
  readonly skew?: number;
  /**
   * Takes the place of a magic for text, and tests the first 32 bytes of a sector. Types that have a magic take
   * precedence.
   */
  opens?(bytes: Uint8Array, at: number): boolean;
  /**
   * Validates what follows the magic, and finds the end. Undefined, or a DamageError, means that the match was by
   * chance. With `quick`, it may skip decoding the content, and then gives `unverified` in place of `intact`.
   */
  examine(source: Source, start: number, quick?: boolean): Finding | undefined;
}

export interface Finding extends Pick<ScanHit, 'length' | 'description' | 'state' | 'extension' | 'guessed'> {
  /** A more specific type than the signature's own. */
  type?: string;
  /**
   * Set if it is `partial` only because it lacks a start or end marker, so that a size known from elsewhere can confirm
   * it.
   */
  unbounded?: true;
  /**
   * Within this many bytes, the same magic belongs to a part of this file, such as a thumbnail or a member, and is not
   * another hit.
   */
  covers?: number;
}
