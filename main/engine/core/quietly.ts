import { DamageError, type Report } from './errors';

/** For what is dead or only guessed at, where damage is no news. */
export const quiet: Report = () => undefined;

/** Runs `read`, and gives undefined if damage stops it. For labels, links and guesses, which must not fail. */
export function quietly<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}
