import type { Problem } from '../../../shared/model';

/** A refusal or failure whose message names the cause and the way out, fit to show as it is. */
export class StrataError extends Error {
  override name = 'StrataError';

  constructor(
    message: string,
    /** For programs: an errno name such as `ENOENT` where one fits. */
    readonly code?: string,
  ) {
    super(message);
  }
}

/** Thrown when damage prevents something from being read. A caller that can carry on reports it as a problem. */
export class DamageError extends StrataError {
  override name = 'DamageError';

  constructor(
    readonly what: string,
    readonly where?: string,
    readonly offset?: number,
  ) {
    super(where === undefined ? what : `${where}: ${what}`, 'EIO');
  }
}

export class CancelledError extends StrataError {
  override name = 'CancelledError';

  constructor() {
    super('Cancelled', 'ECANCELED');
  }
}

export type Report = (problem: Problem) => void;

export function damage(what: string, where: string, offset?: number): Problem {
  return { what, where, ...(offset !== undefined && { offset }), severity: 'damage' };
}

export function note(what: string, where: string, offset?: number): Problem {
  return { ...damage(what, where, offset), severity: 'note' };
}

/** Turns a caught DamageError into a problem at `where`. Any other error is not damage, and is rethrown. */
export function problemOf(error: unknown, where: string): Problem {
  if (!(error instanceof DamageError)) throw error;
  return damage(error.where === where ? error.what : error.message, where, error.offset);
}

/** Runs `read`; if damage stops it, reports that and gives undefined. */
export function attempt<T>(report: Report, where: string, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    report(problemOf(error, where));
    return undefined;
  }
}
