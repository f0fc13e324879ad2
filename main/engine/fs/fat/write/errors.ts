import type { StrataError } from '../../../core/errors';
import { refusal } from '../../common/refusal';

export function damaged(path: string, what: string): StrataError {
  const advice = 'export what you need, and repair the volume with fsck.fat or chkdsk';
  return refusal(path, `is damaged, and changing it could lose more: ${what}; ${advice}`, 'EUCLEAN');
}
