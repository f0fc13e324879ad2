import { onDevice } from '../../../../shared/devices';
import type { RecoveryPhase, VolumeInfo } from '../../../../shared/model';
import type { Progress } from '../../core/progress';
import { overlaps } from '../../core/ranges';
import { plainPart, type PassPart } from '../../graph/pass-parts';
import type { VolumeSystem } from '../../graph/volume-system';
import { findLost } from '../lost/search';
import { totalLength } from '../passes';
import { CarvingPass } from './carving';
import { hasSearchedForLost, resumeSweep } from './checkpoints';
import { RecoveryContext } from './context';
import { DeferredResults } from './deferred';
import { isWhole } from './deleted-file';
import type { Found } from './found';
import type { RecoverOptions } from './options';
import { RecordedFilePass } from './recorded';

export type { RecoverOptions };

/** Finds the lost volumes of a device and adds them to it. It yields wherever it can be paused. */
export function* adoptingLost(disk: VolumeSystem, options: RecoverOptions): Generator<undefined> {
  const { lostRange: range, onLost, onPhase, progress, checkpoints } = options;
  if (hasSearchedForLost(disk, checkpoints)) return;
  onPhase?.('lost volumes');
  // Unreadable bytes are not reported here, because carving reads the same bytes later and reports them.
  const searching: Progress = (done, total) => progress?.(done, total, 'looking for lost volumes');
  for (const volume of findLost(disk, { range, progress: searching })) {
    if (volume) disk.adopt(volume);
    if (volume) onLost?.({ ...volume, ...onDevice(disk.device) });
    yield;
  }
  checkpoints?.record({ ...onDevice(disk.device), searchedForLost: true });
}

/** The phases of a recovery that follow the search for lost volumes. */
class RecoveryRun {
  readonly carving: CarvingPass;
  private readonly deferred: DeferredResults;
  private readonly recorded: RecordedFilePass;

  constructor(
    private readonly context: RecoveryContext,
    private readonly part: PassPart,
  ) {
    this.carving = new CarvingPass(context);
    this.deferred = new DeferredResults(context);
    this.recorded = new RecordedFilePass(context, (found) => this.deferred.addNamed(found));
  }

  *steps(): Generator<Found | undefined> {
    const { carveOnly, noCarve, path } = this.context.options;
    if (!carveOnly) yield* this.presentVolumes();
    if (!carveOnly) yield* this.formerVolumes();
    // A carved file has no path, but it may settle the verdict on a file that has one.
    if (!noCarve && (!path || this.deferred.hasWantedPath)) yield* this.carve();
    yield* this.deferred.finish(totalLength(this.part.ranges));
  }

  private enter(phase: RecoveryPhase): void {
    this.context.done = 0;
    this.context.options.onPhase?.(phase);
  }

  private *presentVolumes(): Generator<Found | undefined> {
    this.enter('deleted files');
    for (const volumeInfo of this.context.disk.volumes) {
      if (!this.part.isShownAbove(volumeInfo.offset)) yield* this.filesOf(volumeInfo);
    }
  }

  private *formerVolumes(): Generator<Found | undefined> {
    const { disk, options } = this.context;
    this.enter('former volumes');
    for (const former of resumeSweep(disk, { ...options, ranges: this.part.ranges })) {
      yield;
      if (!former) continue;
      const volumeInfo = disk.adoptFormer(former);
      options.onFormer?.(former);
      this.context.done = totalLength(this.part.ranges);
      yield* this.filesOf(volumeInfo);
    }
  }

  private *filesOf(volumeInfo: VolumeInfo): Generator<Found | undefined> {
    const { context } = this;
    const { range = { offset: 0, length: context.disk.size } } = context.options;
    const mounted =
      overlaps(range, { offset: volumeInfo.offset, length: volumeInfo.size }) && context.mount(volumeInfo);
    if (mounted) yield* this.recorded.filesOf(mounted);
    yield* this.deferred.announce();
  }

  private *carve(): Generator<Found | undefined> {
    const { part, deferred } = this;
    this.enter('carving');
    for (const range of part.ranges) {
      for (const carving of this.carving.carvingsIn(range, part)) {
        const { hit, runs } = carving ?? {};
        const isRecorded = hit && this.recorded.hasLayout(hit.offset, runs!);
        const isDuplicate = isRecorded && (!isWhole(hit.state) || this.context.claims.isTaken(hit.offset));
        yield carving && !isDuplicate ? deferred.addCarved(carving) : undefined;
        if (carving) yield* deferred.announce();
      }
    }
  }
}

/**
 * One run of recovery on one device. It searches for lost volumes, lists the files that present and former volumes have
 * records of, carves the remaining bytes, and then puts fragmented files together.
 */
export class Recovery {
  private run?: RecoveryRun;

  constructor(
    private readonly disk: VolumeSystem,
    private readonly options: RecoverOptions = {},
  ) {}

  /** The number of scan hits that were left out because they belong to live files. */
  get skippedLive(): number {
    return this.run?.carving.skippedLive ?? 0;
  }

  /** Yields the results. Between them it yields undefined wherever the caller may pause. */
  *steps(): Generator<Found | undefined> {
    if (!this.options.carveOnly) yield* adoptingLost(this.disk, this.options);
    yield* this.stepsIn(plainPart(this.disk, this.options.range ?? { offset: 0, length: this.disk.size }));
  }

  /** Does what `steps` does for this device's part of a whole image, without the search for lost volumes. */
  stepsIn(part: PassPart): Generator<Found | undefined> {
    this.run = new RecoveryRun(new RecoveryContext(this.disk, this.options), part);
    return this.run.steps();
  }
}
