import type { HistoryPoint, Timestamp } from '../../../../../shared/model';
import { formatCount, printable } from '../../../../../shared/text';
import { attempt, DamageError, StrataError } from '../../../core/errors';
import { quietly } from '../../../core/quietly';
import type { Source } from '../../../core/source';
import { GONE, type History, type Volume } from '../../api/driver';
import { Blocks } from '../blocks';
import { ROOT_INODE, SEGMENT, segmentOf } from '../layout';
import type { LfsMount } from '../mounted';
import { hasFlag, timeOf, type PartialSegment } from '../partial';
import { USAGE, type SnapshotEntry } from '../records';
import type { LfsTree } from '../tree';
import type { LogArchive } from './log-archive';
import { describeOperations } from './operations';

interface Sync {
  number: number;
  serial: number;
  ifileAddress: number;
  time: Timestamp;
  name?: string;
}

function syncOf(partial: PartialSegment): Sync {
  const { x_sync, x_serial, x_ifile_addr } = partial.extension;
  return { number: x_sync, serial: x_serial, ifileAddress: x_ifile_addr, time: timeOf(partial) };
}

function syncOfSnapshot(entry: SnapshotEntry): Sync {
  const { sn_sync: number, sn_serial: serial, sn_ifile_addr: ifileAddress, sn_name: name } = entry;
  const time = { seconds: entry.sn_time, nanoseconds: (entry.sn_milliseconds % 1000) * 1e6 };
  return { number, serial, ifileAddress, time, name };
}

/** The history of a volume, with a point for every sync that is still on disk. */
export class LfsHistory implements History {
  private readonly archive: LogArchive;
  private found?: Map<number, Sync>;
  private listed?: HistoryPoint[];

  constructor(
    private readonly live: LfsMount,
    private readonly volumeOf: (tree: LfsTree, point: HistoryPoint) => Volume,
  ) {
    this.archive = live.archive;
  }

  points(): HistoryPoint[] {
    this.listed ??= [...this.syncs().values()]
      .filter((sync) => sync.name !== undefined || this.hasRoot(sync))
      .sort((a, b) => a.number - b.number)
      .map((sync) => this.pointOf(sync));
    return [...this.listed];
  }

  mount(point: string): Volume {
    const sync = this.resolve(point);
    return this.volumeOf(this.treeOf(sync), this.pointOf(sync));
  }

  operations(point: string): Iterable<string> {
    const sync = this.resolve(point);
    const tree = quietly(() => this.treeOf(sync));
    return describeOperations({ ...this.partialsOfSync(sync), archive: this.archive, tree, snapshot: sync.name });
  }

  private pointOf({ number, serial, ifileAddress, time, name }: Sync): HistoryPoint {
    return {
      id: String(number),
      label: `Sync ${number}`,
      time,
      snapshot: name !== undefined,
      ...(name !== undefined && { name }),
      current: serial === this.live.state.head.serial,
      details: [{ label: 'Segment', value: formatCount(Math.floor(ifileAddress / SEGMENT)) }],
    };
  }

  private resolve(point: string): Sync {
    const snapshot = this.live.snapshots().find(({ sn_name }) => sn_name === point);
    if (snapshot) return syncOfSnapshot(snapshot);
    const number = /^\d+$/.test(point) ? Number(point) : 0;
    const sync = number > 0 && this.syncs().get(number);
    if (sync) return sync;
    if (number > 0 && number <= this.live.state.head.sync) throw new DamageError(`sync ${number} is ${GONE}`);
    throw new StrataError(`there is no sync or snapshot called "${printable(point)}"; history lists them`, 'ENOENT');
  }

  private treeOf({ serial, ifileAddress }: Sync, source = this.sourceAt(serial)): LfsTree {
    const { tree } = this.live;
    return tree.at(ifileAddress, new Blocks(source, tree.blocks.segmentCount));
  }

  private sourceAt(serial: number): Source {
    return this.live.verify ? this.archive.sourceAt(serial) : this.archive.unverifiedSourceAt(serial);
  }

  private hasRoot(sync: Sync): boolean {
    const source = this.archive.unverifiedSourceAt(sync.serial);
    return quietly(() => this.treeOf(sync, source).file(ROOT_INODE).block(0)) !== undefined;
  }

  private syncs(): Map<number, Sync> {
    if (this.found) return this.found;
    const { tree, state, report } = this.live;
    const found = new Map<number, Sync>();
    const add = (partials: PartialSegment[]): void => {
      for (const sync of partials.filter((partial) => hasFlag(partial, 'sync')).map(syncOf)) {
        const newest = sync.serial > (found.get(sync.number)?.serial ?? 0);
        if (newest && sync.serial <= state.head.serial) found.set(sync.number, sync);
      }
    };
    attempt(report, 'the ifile', () => {
      for (const [segment, { su_flags }] of tree.ifile.touchedSegments()) {
        if (su_flags & USAGE.hasSync) attempt(report, `segment ${segment}`, () => add(this.archive.partials(segment)));
      }
    });
    // The segment that holds the log's head may still have syncs from its previous use.
    quietly(() => add(this.archive.scan(segmentOf(state.head.block))));
    for (const entry of this.live.snapshots()) found.set(entry.sn_sync, syncOfSnapshot(entry));
    return (this.found = found);
  }

  /** Returns a sync's partial segments, oldest first. `whole` is true if they reach back to the previous sync. */
  private partialsOfSync({ number, serial, ifileAddress }: Sync): { partials: PartialSegment[]; whole: boolean } {
    const partials: PartialSegment[] = [];
    let partial = this.archive.find(Math.floor(ifileAddress / SEGMENT), serial);
    for (; partial?.extension.x_sync === number; partial = this.archive.predecessor(partial)) partials.push(partial);
    return { whole: partial !== undefined || partials.at(-1)?.extension.x_serial === 1, partials: partials.reverse() };
  }
}
