import { printable } from '../../../../../shared/text';
import { StrataError } from '../../../errors';

export function refusal(path: string, reason: string, code: string): StrataError {
  return new StrataError(`${printable(path)} ${reason}`, code);
}

export function damaged(path: string, what: string): StrataError {
  const advice = 'export what you need, and mend the volume with fsck.fat or chkdsk';
  return refusal(path, `is damaged, and changing it could lose more: ${what}; ${advice}`, 'EUCLEAN');
}
