import { CancelledError, StrataError } from '../../core/errors';

/** An edit may make anything unreadable, even a volume's version unknown. Whoever shows that edit must go on. */
export function unlessDamaged<T>(read: () => T, tell?: (error: StrataError) => void): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    tell?.(error);
    return undefined;
  }
}
