import { getPriority, setPriority } from 'node:os';

const LOWER_BY = 10;
const LOWEST = 19;

/**
 * Lowers the priority of this thread, and of those that it starts, below the window's. Only Linux keeps a priority for
 * each thread: elsewhere the call would lower the whole process.
 */
export function lowerPriority(): void {
  if (process.platform !== 'linux') return;
  try {
    setPriority(0, Math.min(getPriority(0) + LOWER_BY, LOWEST));
  } catch {
    // A sandbox may refuse the call. The window is then only less responsive.
  }
}
