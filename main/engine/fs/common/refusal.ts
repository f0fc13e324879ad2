/* Error helpers that the editors of several formats share. */

import { splitPath } from '../../../../shared/paths';
import { printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';

/** `reason` completes a sentence that starts with the path, as in "is a folder". */
export function refusal(path: string, reason: string, code: string): StrataError {
  return new StrataError(`${printable(path)} ${reason}`, code);
}

export function isRoot(path: string): boolean {
  return splitPath(path).length === 0;
}
