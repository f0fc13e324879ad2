/* What the editors of several formats say alike. */

import { splitPath } from '../../../../shared/paths';
import { printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';

/** `reason` goes on from the path, as in "is a folder". */
export function refusal(path: string, reason: string, code: string): StrataError {
  return new StrataError(`${printable(path)} ${reason}`, code);
}

export function isRoot(path: string): boolean {
  return splitPath(path).length === 0;
}
