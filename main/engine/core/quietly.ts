import { DamageError, type Report } from './errors';

/** Discards problems. It is for deleted or guessed data, where damage is expected. */
export const quiet: Report = () => undefined;

/** Runs `read`, and returns undefined if damage stops it. It is for labels, links and guesses, which must not fail. */
export function quietly<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}
