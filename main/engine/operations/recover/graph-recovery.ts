import type { Progress } from '../../core/progress';
import type { PassPart } from '../../graph/pass-parts';
import type { VolumeSystem } from '../../graph/volume-system';
import { totalLength } from '../passes';
import type { Found } from './found';
import { adoptingLost, Recovery, type RecoverOptions } from './recover';

/** One run of recovery over a disk and the devices that its layers make. */
export class GraphRecovery {
  private readonly runs: Recovery[] = [];

  /**
   * `partsOf` is called only after the lost volumes of `first` have been adopted. So if it discovers the layers, the
   * volumes inside them are numbered after the lost ones.
   */
  constructor(
    private readonly first: VolumeSystem,
    private readonly partsOf: () => readonly PassPart[],
    private readonly options: RecoverOptions = {},
  ) {}

  /** The number of scan hits that were left out because they belong to live files. */
  get skippedLive(): number {
    return this.runs.reduce((sum, { skippedLive }) => sum + skippedLive, 0);
  }

  /** Yields the results. Between them it yields undefined wherever the caller may pause. */
  *steps(): Generator<Found | undefined> {
    const { first, options } = this;
    if (!options.carveOnly) yield* adoptingLost(first, options);
    const parts = this.partsOf();
    const total = totalLength(parts.flatMap(({ ranges }) => ranges));
    let before = 0;
    for (const part of parts) {
      const { system, range, ranges } = part;
      const progress: Progress = (done, _, detail) => options.progress?.(Math.min(total, before + done), total, detail);
      const own = system === first ? {} : { report: system.report, origin: system.volumes[0]?.offset };
      if (system !== first && !options.carveOnly) {
        yield* adoptingLost(system, { ...options, lostRange: undefined, progress: () => progress(0) });
      }
      const run = new Recovery(system, { ...options, ...own, range, progress });
      this.runs.push(run);
      yield* run.stepsIn(part);
      before += totalLength(ranges);
    }
  }
}
