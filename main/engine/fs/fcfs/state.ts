import { attempt, damage, DamageError, type Report } from '../../core/errors';
import type { Source } from '../../core/source';
import { GONE } from '../api/driver';
import { OnodeIndex, type OnodeCatalog } from './catalog';
import { reportStaleEntries } from './check/stale-index';
import type { FcfsGeometry } from './geometry';
import { readOnode, type Onode, type VolumeSource } from './onode';
import { OnodeScan, wipedEnd } from './onode-scan';
import { previousOf } from './revisions';

/** The objects of a volume: as they are, or as they were after the change `point`. */
export class FcfsState implements VolumeSource {
  private readonly first: OnodeIndex | undefined;
  private scan: OnodeScan | undefined;
  private wiped: number | undefined;
  private isIndexChecked = false;

  constructor(
    readonly source: Source,
    readonly geometry: FcfsGeometry,
    readonly report: Report,
    readonly point?: number,
    /** Whether to look for wrong index entries and zeroed content, which no checksum reveals. */
    readonly verify = false,
  ) {
    this.first = attempt(report, 'onode index', () => new OnodeIndex(this));
  }

  /** A past state rereads the index each time, since it must stay correct while the volume is edited. */
  get index(): OnodeIndex | undefined {
    return this.point === undefined ? this.first : new OnodeIndex(this);
  }

  /** The blocks before this one were zeroed along with the index. */
  get wipedEnd(): number {
    return (this.wiped ??= this.first ? 0 : wipedEnd(this));
  }

  get catalog(): OnodeCatalog {
    return this.index ?? (this.scan ??= new OnodeScan(this, undefined, this.report));
  }

  /** Reports, once, what the index omits or has out of date. */
  checkIndex(): void {
    if (this.isIndexChecked || !this.verify || this.point !== undefined || !this.first) return;
    this.isIndexChecked = true;
    reportStaleEntries(this, this.first, this.report);
  }

  /**
   * Returns the object's revision in this state, given the block of its newest revision. Returns undefined if the
   * object does not exist in this state.
   */
  resolve(number: number, block: number): Onode | undefined {
    const where = `onode ${number}`;
    if (this.scan?.isDoubtful(number)) throw new DamageError('its newest revision may be damaged', where);
    let onode = readOnode(this, block, number);
    while (this.point !== undefined && onode.change > this.point) {
      if (onode.since <= this.point)
        throw new DamageError(`its revision at this point was not kept, and is ${GONE}`, where);
      if (onode.previous === 0) return undefined;
      onode = previousOf(this, onode);
    }
    if (onode.fault) this.report(damage(onode.fault, where, this.geometry.rangeOf(onode.blocks[0]!).offset));
    return onode.useCount > 0 ? onode : undefined;
  }
}
