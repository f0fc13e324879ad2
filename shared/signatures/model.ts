import { strength, type Pattern } from './pattern';

/** Offsets count from the start of the file that is looked for. */
export interface BytesAt extends Pattern {
  offset: number;
}

export interface NumberAt {
  offset: number;
  width: number;
  endian: 'little' | 'big';
}

export type Condition = BytesAt | (NumberAt & { min: number; max: number });

/** One checked entry of a signature file, with its defaults filled in. */
export interface UserSignature {
  name: string;
  extension: string;
  description: string;
  magic: BytesAt;
  conditions: Condition[];
  footer?: Pattern & { trailing: number };
  length?: NumberAt & { scale: number; add: number };
  size?: number;
  minSize: number;
  maxSize: number;
}

/** The probability that a footer matches by chance must be below about one in a thousand. */
const FOOTER_BITS = 10;
/** The whole signature must be expected to match less than once in 256 TiB of random data, tried at every byte. */
const TOTAL_BITS = 48;

/**
 * Why a footer that matched after `places` positions were tried does not confirm a file. It is undefined if it does.
 */
export function doubtOf({ magic, conditions, footer }: UserSignature, places: number): string | undefined {
  if (!footer) return 'no footer confirms its end';
  const end = strength(footer) - Math.log2(places);
  const start = [magic, ...conditions].reduce((sum, each) => sum + ('bytes' in each ? strength(each) : 0), 0);
  if (end < FOOTER_BITS) return 'so short a footer may be there by chance';
  return start + end < TOTAL_BITS ? 'so short a magic and footer may be there by chance' : undefined;
}
