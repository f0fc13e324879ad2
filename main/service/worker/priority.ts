import { getPriority, setPriority } from 'node:os';

const LOWER_BY = 10;
const LOWEST = 19;

/**
 * Puts this thread, and those that it starts, below the window. Only Linux keeps a priority for each thread: elsewhere
 * the call would lower the whole process.
 */
export function giveWay(): void {
  if (process.platform !== 'linux') return;
  try {
    setPriority(0, Math.min(getPriority(0) + LOWER_BY, LOWEST));
  } catch {
    // A sandbox may refuse, which costs only smoothness.
  }
}
