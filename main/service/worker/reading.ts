import { StrataError } from '../../engine/core/errors';
import type { Progress } from '../../engine/core/progress';
import {
  CHANGED,
  type DerivedKeys,
  type ImageSpec,
  type KeyTask,
  type PlacedProblem,
  type ReadTask,
  type TaskResult,
  type Version,
} from '../protocol';
import { runJob } from './jobs';
import { derivedKeys, secretFor } from './layers';
import type { Outbox } from './outbox';
import { Queries } from './queries';
import { Reader, type ReaderOptions } from './reader';
import { checkUnchanged } from './unchanged';

interface State {
  epoch: number;
  reader: Reader;
  queries: Queries;
}

/**
 * Runs the tasks that read. If the image changes during a task, its result or error is replaced by a `CHANGED` error.
 */
export class ReadTaskRunner {
  private state: State | undefined;

  constructor(
    private readonly spec: ImageSpec,
    private readonly tell: (problem: PlacedProblem) => void,
  ) {}

  run(task: ReadTask & { version: Version }, outbox: Outbox): TaskResult {
    if (task.kind === 'query' && outbox.isCancelled) throw new StrataError('the image has changed since', CHANGED);
    if (task.kind === 'deriveKey') return this.deriveKey(task, outbox.progress);
    const { reader, queries } = this.stateAt(
      task.version,
      task.kind === 'open' ? { discover: true, progress: outbox.progress } : {},
    );
    // `open` needs no check, because the next task detects any change made since the image was described.
    if (task.kind === 'open') return reader.describe();
    reader.changeDetector.check(task.version.stamp);
    try {
      return task.kind === 'job' ? runJob(reader, task, outbox) : queries.answer(task.name, task.request);
    } finally {
      reader.layers.update();
      if (reader.changeDetector.changed) outbox.dropImageProblems();
      checkUnchanged(reader, task);
    }
  }

  private deriveKey(task: KeyTask & { version: Version }, progress: Progress): DerivedKeys {
    const options = { ...task.version, discover: true, askSecrets: secretFor(task), progress };
    const reader = new Reader(this.spec, () => undefined, options);
    try {
      return derivedKeys(reader.graph, task);
    } finally {
      reader.close();
      task.secret.fill(0);
    }
  }

  private stateAt({ epoch, ...version }: Version, opening: ReaderOptions): State {
    if (this.state?.epoch === epoch) return this.state;
    this.state?.reader.close();
    this.state = undefined;
    const reader = new Reader(this.spec, this.tell, { ...version, ...opening });
    return (this.state = { epoch, reader, queries: new Queries(reader) });
  }
}
