import { CancelledError, StrataError } from '../../core/errors';

/**
 * Runs `read`, and gives undefined if it throws a StrataError. An edit can make anything unreadable, even a volume's
 * version, and the code that shows the edit must still go on.
 */
export function unlessDamaged<T>(read: () => T, tell?: (error: StrataError) => void): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    tell?.(error);
    return undefined;
  }
}
