import { attempt } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import type { MountOptions } from '../../api/options';
import { openForReading } from '../state';
import { survey } from './volume-check';

export type CheckOptions = MountOptions & { progress?: Progress };

/** What a crash leaves is no damage: an older superblock, commits to roll forward, orphans, a torn tail. */
export function check(source: Source, { report, progress = noProgress }: CheckOptions): void {
  attempt(report, 'the volume', () => survey(openForReading(source, report), report, progress));
}
