import { attempt } from '../../../errors';

/** For what may well be gone or damaged, where that is no news. */
export function quietly<T>(read: () => T): T | undefined {
  return attempt(() => undefined, '', read);
}
