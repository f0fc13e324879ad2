import type { Finding } from '../../../../core/signature';
import { doubtOf } from '../walk';

export const SECTOR = 512;

/** How far a walk came, and the first thing wrong. */
export interface Walk {
  end: number;
  flaw?: string;
}

/**
 * Turns a walk into a finding. A broken file hides no later hit within its length, since another file of its type may
 * have overwritten it.
 */
export function outcome(what: string, extension: string, { end, flaw }: Walk): Finding {
  return {
    length: end,
    description: flaw ? `${what}; ${flaw}` : what,
    state: flaw ? 'partial' : 'intact',
    extension,
    covers: flaw ? 0 : end,
    ...doubtOf(flaw),
  };
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const isZero = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0);
