/* A geometry is the arithmetic of one RAID level. Offsets in a member count from the start of its data area. */

export interface Copy {
  role: number;
  offset: number;
}

/** Which member holds what in one row of chunks of an array with parity. */
export interface Stripe {
  /** The roles that hold the data, in the order of the array. */
  data: number[];
  p: number;
  q?: number;
  /** For each entry of `data`, the power of 2 that it is multiplied by in Q. */
  exponents: number[];
}

/** Where the bytes from one offset of the array on lie, as far as they stay together. */
export interface Placement {
  length: number;
  copies: Copy[];
  stripe?: Stripe;
  /** Set if the metadata leaves open which of two layouts applies here. */
  isGuess?: boolean;
}

/** What the bytes from one offset of a member on are, as far as they stay together. With neither field, they are unused. */
export interface MemberContent {
  length: number;
  arrayOffset?: number;
  parity?: 'P' | 'Q';
}

export interface Geometry {
  readonly size: number;
  /** The array has at most this many bytes for each byte of its largest member. */
  readonly width: number;
  /** How much of a member's data area the array uses. */
  usedSize(role: number): number;
  locate(offset: number): Placement;
  /** `offset` is less than the role's `usedSize`. */
  contentAt(role: number, offset: number): MemberContent;
  /** Whether these members are enough to read all of the array. */
  isReadableFrom(roles: ReadonlySet<number>): boolean;
}
