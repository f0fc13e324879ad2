import type { Problem } from '../../shared/model';
import type { Report } from '../engine/core/errors';
import { tell } from './output';

export const EXIT = { done: 0, damage: 1, failed: 2 } as const;

/** How many problems are kept for removing duplicates. Repeats come close together, so a bounded set is enough. */
const MAX_RECENT_PROBLEMS = 50_000;

const told = new Set<string>();
let damageReports = 0;

function describeProblem({ severity, where, what, offset, device }: Problem): string {
  const place = offset === undefined ? '' : ` (at byte ${offset}${device === undefined ? '' : ` of device ${device}`})`;
  return `strata: ${severity === 'note' ? 'note: ' : ''}${where && `${where}: `}${what}${place}`;
}

/** Prints each distinct problem once. Damage makes the exit code 1; a note does not. */
export const report: Report = (problem) => {
  if (problem.severity === 'damage') damageReports++;
  const line = describeProblem(problem);
  if (told.has(line)) return;
  if (told.size === MAX_RECENT_PROBLEMS) told.clear();
  told.add(line);
  tell(line);
};

/** How often damage has been reported so far, counting repeats. */
export function damageCount(): number {
  return damageReports;
}

let finalCheck: (() => void) | undefined;

/** Sets what is checked once the command has ended, whether it succeeded or failed. */
export function setFinalCheck(check: () => void): void {
  finalCheck = check;
}

export function runFinalCheck(): void {
  const check = finalCheck;
  finalCheck = undefined;
  check?.();
}

/** The exit code of a command that ran to its end. To fail with exit code 2, throw StrataError. */
export function exitCode(): number {
  return damageReports > 0 ? EXIT.damage : EXIT.done;
}
