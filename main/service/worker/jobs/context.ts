import type { JobItems } from '../../../../shared/answers';
import type { JobName } from '../../../../shared/ipc';
import type { VolumeInfo } from '../../../../shared/model';
import type { JobRequests } from '../../../../shared/requests';
import type { Report } from '../../../engine/core/errors';
import type { Progress } from '../../../engine/core/progress';
import type { FormerVolume } from '../../../engine/fs/api/former';
import type { LostVolume } from '../../../engine/fs/api/rescue';
import type { JobOutput } from '../../protocol';
import type { Reader } from '../reader';

export interface JobContext<Item = never> {
  reader: Reader;
  progress: Progress;
  /** Receives the job's own problems, with offsets counted from the start of their devices. */
  report: Report;
  emit(item: Item): void;
  /**
   * Makes a lost volume a volume of the image, for this thread, all later queries and jobs, and the window. Another job
   * may adopt one meanwhile, so what leaves this job names the volume by its device and offset, and not by its index.
   */
  adopt(lost: LostVolume): VolumeInfo;
  /** Does the same for a former volume. */
  adoptFormer(former: FormerVolume): VolumeInfo;
  /** Returns where to write. Throws if the job was given no destination. */
  output(): JobOutput;
  /** Pages of results that were sent ahead of the request. */
  held: Uint8Array[];
  /** The open images, which are never written. */
  protect: string[];
}

/** Runs a job, and returns a sentence on its outcome. */
export type JobRunner<Name extends JobName> = (
  request: JobRequests[Name],
  context: JobContext<JobItems[Name]>,
) => string;
