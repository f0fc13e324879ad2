import type { HistoryPoint } from '../../../../shared/model';
import { printable } from '../../../../shared/text';
import { DamageError, StrataError } from '../../core/errors';
import { quiet, quietly } from '../../core/quietly';
import { readBytes, type Source } from '../../core/source';
import { GONE, type History, type Volume } from '../api/driver';
import { OnodeIndex } from './catalog';
import { readOnode } from './onode';
import { KEPT_CHANGES, OnodeHead, timeOf } from './records';
import { revisionsOf } from './revisions';
import { FcfsState } from './state';

export class FcfsHistory implements History {
  constructor(
    private readonly live: FcfsState,
    private readonly volumeOf: (state: FcfsState) => Volume,
  ) {}

  points(): HistoryPoint[] {
    const index = new OnodeIndex(this.live);
    const { change, horizon } = index.onode;
    const oldest = Math.max(horizon, change - KEPT_CHANGES + 1);
    return Array.from({ length: change - oldest + 1 }, (_, step) => {
      const point = oldest + step;
      const time = index.timeOf(point);
      const common = { id: String(point), label: `Change ${point}`, snapshot: false, current: point === change };
      return time === undefined ? common : { ...common, time: timeOf(time) };
    });
  }

  mount(id: string): Volume {
    const point = this.pointOf(id);
    return this.volumeOf(
      new FcfsState(this.guarded(point), this.live.geometry, this.live.report, point, this.live.verify),
    );
  }

  *operations(id: string): Generator<string> {
    const point = this.pointOf(id);
    const index = new OnodeIndex(this.live);
    for (const [number, block] of index.entries(quiet)) {
      const newest = quietly(() => readOnode(this.live, block, number));
      if (!newest || newest.change < point) continue;
      const chain = revisionsOf(this.live, newest, index.onode.horizon, quiet);
      const onode = chain.find(({ change }) => change === point);
      if (onode) yield onode.useCount > 0 ? `Wrote revision ${onode.revision} of /${number}` : `Deleted /${number}`;
    }
  }

  private pointOf(id: string): number {
    if (!/^\d+$/.test(id) || Number(id) > new OnodeIndex(this.live).onode.change) {
      throw new StrataError(`there is no point "${printable(id)}"; "strata history" lists them`, 'ENOENT');
    }
    this.checkKept(Number(id));
    return Number(id);
  }

  private checkKept(point: number): void {
    const { source, geometry } = this.live;
    const head = readBytes(source, geometry.rangeOf(geometry.indexBlock).offset, OnodeHead.size);
    if (point < OnodeHead.fields.horizon.get(head)) throw new DamageError(`change ${point} is ${GONE}`);
  }

  /**
   * Returns a source that refuses to read once the point has been reclaimed, since its blocks may then hold anything.
   */
  private guarded(point: number): Source {
    const { source } = this.live;
    return {
      size: source.size,
      readInto: (offset, target) => {
        source.readInto(offset, target);
        this.checkKept(point);
      },
    };
  }
}
