import type { StrataError } from '../../../errors';
import { refusal } from '../../../volume/refusal';

export function damaged(path: string, what: string): StrataError {
  const advice = 'export what you need, and mend the volume with fsck.fat or chkdsk';
  return refusal(path, `is damaged, and changing it could lose more: ${what}; ${advice}`, 'EUCLEAN');
}
