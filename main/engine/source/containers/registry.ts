import type { Container } from './container';

/** Tried in this order, so one that is known only by the end of a file comes last. */
export const containers: readonly Container[] = [
  // One a line.
];
