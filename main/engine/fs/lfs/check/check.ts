import { attempt } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import type { MountOptions } from '../../api/options';
import { openForReading } from '../state';
import { checkVolume } from './volume-check';

export type CheckOptions = MountOptions & { progress?: Progress };

/**
 * Checks a volume. The normal results of a crash are not damage: an older superblock, commits to roll forward, orphans,
 * and a torn end of the log.
 */
export function check(source: Source, { report, progress = noProgress }: CheckOptions): void {
  attempt(report, 'the volume', () => checkVolume(openForReading(source, report), report, progress));
}
