import type { JobItems } from '../../../../shared/answers';
import type { JobName } from '../../../../shared/ipc';
import type { JobRequests } from '../../../../shared/requests';
import { StrataError } from '../../../engine/core/errors';
import type { Progress } from '../../../engine/core/progress';
import type { JobOutput, JobTask } from '../../protocol';
import type { Outbox } from '../outbox';
import type { Reader } from '../reader';
import { checkUnchanged } from '../unchanged';
import { checkJob } from './checking';
import type { JobContext, JobRunner } from './context';
import { findDeletedJob, findLostJob } from './finding';
import { compareJob, versionsJob } from './history';
import { findFiles, hashJob, searchJob } from './reading';
import { recoverJob, saveFoundJob } from './recovering';
import { exportJob, saveRangeJob } from './writing';

const RUNNERS: { [Name in JobName]: JobRunner<Name> } = {
  export: exportJob,
  saveRange: saveRangeJob,
  saveFound: saveFoundJob,
  recover: recoverJob,
  search: searchJob,
  findFiles,
  findDeleted: findDeletedJob,
  findLost: findLostJob,
  check: checkJob,
  hash: hashJob,
  compare: compareJob,
  versions: versionsJob,
};

type Named<Name extends JobName> = JobTask & { name: Name; request: JobRequests[Name] };

export function runJob<Name extends JobName>(reader: Reader, task: Named<Name>, outbox: Outbox): string {
  const report = outbox.jobProblem;
  const progress: Progress = (done, total, detail) => {
    checkUnchanged(reader, task);
    outbox.progress(done, total, detail);
  };
  const emit = (item: JobItems[Name]): void => {
    reader.changeDetector.check();
    outbox.item(item);
  };
  const output = (): JobOutput => {
    if (!task.output) throw new StrataError('this job needs a place to write to', 'EINVAL');
    return task.output;
  };
  const adopt: JobContext['adopt'] = (lost) => {
    reader.changeDetector.check();
    const volumeInfo = reader.graph.system(lost.device).adopt(lost);
    outbox.adopted(lost);
    return volumeInfo;
  };
  const adoptFormer: JobContext['adoptFormer'] = (former) => {
    reader.changeDetector.check();
    const volumeInfo = reader.graph.system(former.device).adoptFormer(former);
    outbox.adoptedFormer(former);
    return volumeInfo;
  };
  const { held = [], protect } = task;
  const run: JobRunner<Name> = RUNNERS[task.name];
  // A job that was cancelled while its thread started stops here, before it writes anything.
  progress(0);
  return reader.watching(report, () =>
    run(task.request, { reader, progress, report, output, held, protect, emit, adopt, adoptFormer }),
  );
}
