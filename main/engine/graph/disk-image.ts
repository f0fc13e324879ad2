import type { ByteRange, Problem, Property, Slot } from '../../../shared/model';
import type { LayerCount } from '../../../shared/raid';
import { formatSize, printable } from '../../../shared/text';
import { OverlaySource } from '../io/blockstore/overlay';
import type { StageView } from '../io/blockstore/stage';
import { closingOnError } from '../core/closing';
import { damage, note, StrataError, type Report } from '../core/errors';
import { drivers } from '../fs/registry';
import { historyOf } from '../fs/api/history';
import { confirmFromBackup } from './confirm';
import { Lru } from '../core/lru';
import type { PartitionTable } from '../layers/partition/table';
import { quietly } from '../core/quietly';
import { CachedSource } from '../io/sources/cached';
import { patchedSource } from '../io/sources/patched';
import { sliceSource, type Source } from '../core/source';
import { UNVERIFIED, type FormatOptions, type Volume } from '../fs/api/driver';
import type { LostVolume, Mending } from '../fs/api/rescue';
import { DiskChanges, type ListPoints } from './changes';
import type { ContainerOptions } from './contents';
import { discover } from './find-volumes';
import { openHostFile } from './host-file';
import { openInside, outerReport } from './inside';
import type { Medium, Origin } from './origin';
import { driversFor, probeSlot, type ProbeOptions } from './probe';
import { openRaid } from './raid';
import { isVague } from './detect';

export interface DiskOptions extends ProbeOptions, ContainerOptions {
  /** Takes every problem of the disk and its volumes, with offsets counted from the start of the disk. */
  report?: (problem: Problem, slot?: Slot) => void;
  /** Places to probe besides those that are found unaided. */
  offsets?: readonly number[];
  /** Volumes that `findLost` found earlier, to adopt. */
  lost?: readonly LostVolume[];
  /** Staged edits to read through, from a session's `staged.view()`. Those of a nested image are its outermost file's. */
  stage?: StageView;
}

/** Which volume a user means: by index, by offset, or the only one. */
export interface VolumeChoice {
  volume?: number;
  offset?: number;
}

const POINTS_KEPT = 16;
/** Each level has its own caches, and an image can be made that holds itself. */
const MAX_INSIDE = 16;

export function describeSlot(slot: Slot): string {
  const what = slot.variant ?? slot.seems?.description ?? 'unknown data';
  return `${what}${slot.label && ` "${printable(slot.label)}"`}, ${formatSize(slot.size)}`;
}

/** A logical disk: its bytes, its partition table and its volumes. It never writes. */
export class Disk {
  readonly source: Source;
  /** Set while it reads through staged edits. Its `base` is the disk without them. */
  readonly staged?: OverlaySource;
  readonly table?: PartitionTable;
  readonly slots: Slot[];
  private readonly mounted = new Map<number, Volume>();
  private readonly mountedPoints = new Lru<string, Volume>(POINTS_KEPT);
  private readonly volumeSizes = new Map<number, number>();
  private readonly mendings = new Map<number, Mending>();
  private readonly unaidedCount: number;

  constructor(
    source: Source,
    private readonly options: DiskOptions = {},
    readonly container = 'raw',
    /** Releases the host files behind `source`. */
    readonly close: () => void = () => undefined,
    /** The block stores beneath `source`, with their counts so far. */
    readonly layers: () => LayerCount[] = () => [],
    private readonly medium?: Medium,
    /** Where it was opened from, if by `Disk.open`. */
    readonly origin?: Origin,
    private readonly changes?: DiskChanges,
  ) {
    this.source = new CachedSource(source);
    if (source instanceof OverlaySource) this.staged = source;
    const layout = discover(this.source, { ...options, report: this.report });
    this.table = layout.table;
    this.slots = layout.slots;
    this.unaidedCount = layout.slots.length;
    for (const slot of this.slots) this.tryBackups(slot);
    for (const offset of options.offsets ?? []) this.slotAt(offset);
    for (const lost of options.lost ?? []) this.adopt(lost);
  }

  /** Opens an image file, block device or other origin, read-only. A commit that a crash cut short shows as finished. */
  static open(from: string | Origin, options: DiskOptions = {}): Disk {
    const origin: Origin = typeof from === 'string' ? { kind: 'file', path: from } : from;
    const changes = new DiskChanges(origin, listPoints);
    const medium = closingOnError(changes, () => openMedium(origin, options));
    const close = (): void => {
      changes.close();
      medium.close();
    };
    return closingOnError({ close }, () => {
      changes.include(medium.hostFiles);
      return new Disk(medium.source, options, medium.container, close, medium.layers, medium, origin, changes);
    });
  }

  /**
   * The host files that have been written since it was opened, so that what was read may mix old and new bytes. If all
   * that was read is the snapshot `at` of `slot`, Strata's own edits beside that do not count.
   */
  changedFiles(slot?: Slot, at?: string): string[] {
    this.changes?.include(this.hostFiles);
    return this.changes?.changedFiles({ offset: slot?.offset, at }) ?? [];
  }

  get size(): number {
    return this.source.size;
  }

  get formatOptions(): FormatOptions {
    return { format: this.options.format, codepage: this.options.codepage, verify: this.options.verify };
  }

  get containerDetails(): Property[] {
    return this.medium?.details ?? [];
  }

  /** The digests of the whole disk that its container stores. */
  get storedHashes(): NonNullable<Medium['storedHashes']> {
    return this.medium?.storedHashes ?? {};
  }

  /** Every host file that it is read from, with parts and parents. Nothing may overwrite these while it is open. */
  get hostFiles(): readonly string[] {
    return this.medium?.hostFiles ?? [];
  }

  /** Exactly the bytes of `range` that staged edits change. */
  stagedRanges(range: ByteRange): ByteRange[] {
    return [...(this.staged?.changes(range) ?? [])];
  }

  /** The slots that a driver reads. */
  get volumes(): Slot[] {
    return this.slots.filter((slot) => slot.format !== null);
  }

  /** Takes problems whose offsets count from the start of the disk. */
  readonly report: Report = (problem) => this.options.report?.(problem);

  /** Takes problems whose offsets count from the start of `slot`. */
  reporter(slot: Slot): Report {
    return (problem) =>
      this.options.report?.(
        problem.offset === undefined ? problem : { ...problem, offset: slot.offset + problem.offset },
        slot,
      );
  }

  /** The slot that starts at `offset`, probing there if none is known. */
  slotAt(offset: number): Slot {
    const known = this.slots.find((slot) => slot.offset === offset);
    if (known) return known;
    if (offset >= this.size)
      throw new StrataError(`offset ${offset} is past the end of the image (${this.size} bytes)`);
    const slot = { index: this.slots.length + 1, ...probeSlot(this.source, offset, this.options) };
    this.slots.push(slot);
    return this.tryBackups(slot);
  }

  /** Makes a lost volume a slot. It takes the place of one at the same offset that nothing reads. */
  adopt({ mending, ...volume }: LostVolume): Slot {
    const old = this.slots.find(({ offset }) => offset === volume.offset);
    if (old?.format && old.lost) return old;
    const index = old?.index ?? this.slots.length + 1;
    const listed = old?.partition && { partition: old.partition, size: old.size };
    const slot: Slot = { index, ...volume, ...listed, lost: true, ...(mending && { mendedFrom: mending.from }) };
    if (mending) this.mendings.set(index, mending);
    this.volumeSizes.delete(index);
    return (this.slots[index - 1] = slot);
  }

  /** What is laid over a slot that is `mendedFrom` something. */
  mendingOf(slot: Slot): Mending | undefined {
    return this.mendings.get(slot.index);
  }

  private tryBackups(slot: Slot): Slot {
    if (slot.format !== null || !isVague(slot.seems)) return slot;
    for (const driver of driversFor(this.options)) {
      const lost = confirmFromBackup({
        ...this.formatOptions,
        driver,
        offset: slot.offset,
        source: this.sourceOf(slot),
      });
      if (lost) return this.adopt(lost);
    }
    return slot;
  }

  choose({ volume, offset }: VolumeChoice = {}): Slot {
    if (offset !== undefined) return this.slotAt(offset);
    const forced = this.options.format !== undefined && this.volumes.length > 0;
    const candidates = this.slots.filter(
      (slot) => slot.format !== null || (!forced && slot.seems?.fileSystem && !isVague(slot.seems)),
    );
    const list = (slots: Slot[]): string => slots.map((slot) => `${slot.index} (${describeSlot(slot)})`).join(', ');
    if (volume !== undefined) {
      const slot = this.slots.find(({ index }) => index === volume);
      if (!slot) throw new StrataError(`there is no volume ${volume}; the image has ${list(this.slots)}`);
      return slot;
    }
    if (candidates.length > 1) throw new StrataError(`choose a volume with --volume: ${list(candidates)}`);
    return candidates[0] ?? this.slots.find(({ seems }) => !isVague(seems)) ?? this.slots[0]!;
  }

  /** False for a slot that exists only because its offset was asked for. */
  foundUnaided(slot: Slot): boolean {
    return slot.index <= this.unaidedCount;
  }

  /** How much of a slot its volume takes up: less than all where a partition has room to spare. */
  volumeSize(slot: Slot): number {
    let size = this.volumeSizes.get(slot.index);
    if (size === undefined) {
      const driver = drivers.find(({ format }) => format === slot.format);
      const result = quietly(() => driver?.probe(this.mendedSourceOf(slot), this.options));
      size = result?.found ? Math.min(result.size, slot.size) : slot.size;
      this.volumeSizes.set(slot.index, size);
    }
    return size;
  }

  /** The bytes of a slot as they are on disk. */
  sourceOf(slot: Slot): Source {
    return sliceSource(this.source, slot.offset, slot.size);
  }

  /** The bytes of a slot as its driver reads them. If that is not as they are on disk, it is reported. */
  readableSourceOf(slot: Slot): Source {
    const { mendedFrom: from } = slot;
    if (from)
      this.reporter(slot)(damage(`its start is damaged, so it is read from ${from}`, `volume ${slot.index}`, 0));
    return this.mendedSourceOf(slot);
  }

  private mendedSourceOf(slot: Slot): Source {
    return patchedSource(this.sourceOf(slot), this.mendingOf(slot)?.patches);
  }

  /** The live volume, or its state `at` a point's id or a snapshot's name. */
  mount(slot: Slot = this.choose(), at?: string): Volume {
    if (at !== undefined) {
      return this.mountedPoints.fetch(`${slot.index} ${at}`, () =>
        this.label(historyOf(this.mount(slot), slot.variant).mount(at), slot, at),
      );
    }
    let volume = this.mounted.get(slot.index);
    if (!volume) {
      const driver = drivers.find(({ format }) => format === slot.format);
      if (!driver) throw new StrataError(unreadable(slot), 'ENOTSUP');
      volume = driver.mount(this.readableSourceOf(slot), {
        codepage: this.options.codepage,
        verify: this.options.verify,
        isPatched: (range) => this.isPatched(slot, range),
        report: this.reporter(slot),
      });
      this.mounted.set(slot.index, this.label(volume, slot));
    }
    return volume;
  }

  private label(volume: Volume, slot: Slot, at?: string): Volume {
    volume.mountedFrom = { disk: this, slot, at };
    return this.markUnverified(volume, slot);
  }

  private isPatched(slot: Slot, { offset, length }: ByteRange): boolean {
    if (this.stagedRanges({ offset: slot.offset + offset, length }).length === 0) return false;
    const what =
      'staged edits break a checksum, so the files under it are read unverified, and will fail once committed';
    this.reporter(slot)(note(what, `volume ${slot.index}`, offset));
    return true;
  }

  private markUnverified(volume: Volume, slot: Slot): Volume {
    if (this.options.verify !== false) return volume;
    this.reporter(slot)(note(UNVERIFIED, `volume ${slot.index}`));
    return Object.assign(volume, { unverified: true });
  }
}

const listPoints: ListPoints = (path, choice) => {
  const disk = Disk.open(path);
  try {
    return disk.mount(disk.choose(choice)).history?.points() ?? [];
  } finally {
    disk.close();
  }
};

function checkDepth(origin: Origin): void {
  for (let depth = 1; origin.kind === 'inside'; origin = origin.parent, depth++) {
    if (depth > MAX_INSIDE)
      throw new StrataError(`images nest more than ${MAX_INSIDE} deep; export this one, and open the copy`, 'ELOOP');
  }
}

function openMedium(origin: Origin, options: DiskOptions): Medium {
  const { stage, raw, rawOnFailure, progress } = options;
  const report: Report = (problem) => options.report?.(problem);
  if (origin.kind === 'file') return openHostFile(origin.path, report, options, origin.parents);
  if (origin.kind === 'raid') return openRaid(origin, report, { raw, rawOnFailure, progress });
  checkDepth(origin);
  const outer = Disk.open(origin.parent, {
    codepage: origin.codepage,
    verify: options.verify,
    stage,
    progress,
    report: outerReport(origin, report),
  });
  return closingOnError(outer, () => openInside(outer, origin, report, options));
}

function unreadable({ offset, seems, refusals }: Slot): string {
  const forced = refusals?.length === 1 ? refusals[0] : undefined;
  if (forced) return `no ${forced.label} volume at offset ${offset}: ${forced.value}`;
  const advice = seems?.advice ?? 'A scan may find files in it.';
  return `no file system that Strata reads at offset ${offset}: it seems to be ${seems?.description ?? 'unknown data'}. ${advice}`;
}
