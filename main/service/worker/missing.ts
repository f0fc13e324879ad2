import { StrataError } from '../../engine/errors';

/** Stands for an engine function that is not written yet, so that the rest of the worker builds. */
export function missing(..._: unknown[]): never {
  throw new StrataError('this is not built yet', 'ENOSYS');
}
