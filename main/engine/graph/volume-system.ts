import { onDevice } from '../../../shared/devices';
import type { ByteRange, Problem, VolumeInfo } from '../../../shared/model';
import { formatSize, printable } from '../../../shared/text';
import { damage, note, StrataError, type Report } from '../core/errors';
import { Lru } from '../core/lru';
import { quietly } from '../core/quietly';
import { sliceSource, type Source } from '../core/source';
import { UNVERIFIED, type Volume } from '../fs/api/driver';
import type { FormerVolume } from '../fs/api/former';
import { historyOf } from '../fs/api/history';
import type { FormatOptions } from '../fs/api/options';
import type { LostVolume, RepairOverlay } from '../fs/api/rescue';
import { drivers } from '../fs/registry';
import { OverlaySource } from '../io/blockstore/overlay';
import { CachedSource } from '../io/sources/cached';
import { patchedSource } from '../io/sources/patched';
import type { PartitionTable } from '../layers/partition/table';
import { confirmFromBackup } from './confirm';
import { isVague } from './detect';
import { discover } from './find-volumes';
import { Numbering } from './numbering';
import { driversFor, probeVolume, type ProbeOptions } from './probe';

export interface VolumeSystemOptions extends ProbeOptions {
  /** Takes every problem of the device and its volumes, with offsets counted from the start of the device. */
  report?: (problem: Problem, volumeInfo?: VolumeInfo) => void;
  /** Places to probe besides those that are found unaided. */
  offsets?: readonly number[];
  /** Volumes that `findLost` found earlier, to adopt. */
  lost?: readonly LostVolume[];
  /** Numbers the volumes. All devices of an image share one numbering. */
  numbering?: Numbering;
  /** What each of its volumes says about the device. The image's own disk has none of this. */
  identity?: Required<Pick<VolumeInfo, 'device' | 'within' | 'name'>>;
}

/** Which volume a user means: by index, by offset, or the only one. */
export interface VolumeChoice {
  volume?: number;
  offset?: number;
}

/** Where a mounted volume came from, so that an export can name its source and notice a change to it. */
export interface MountRecord {
  /** The image's own disk, also for a volume inside a layer. */
  root: VolumeSystem;
  volumeInfo: VolumeInfo;
  /** The point in history, if it is not the live volume. */
  at?: string;
}

/** A volume that was mounted through its driver directly has no record. */
export const mountRecords = new WeakMap<Volume, MountRecord>();

const POINTS_KEPT = 16;

export function describeVolume({ variant, detected, label, size, formerFrom }: VolumeInfo): string {
  const what = variant ?? detected?.description ?? 'unknown data';
  return `${formerFrom ? 'former ' : ''}${what}${label && ` "${printable(label)}"`}, ${formatSize(size)}`;
}

/** Volumes as a message lists them, each with its number. */
export function listVolumes(volumes: readonly VolumeInfo[]): string {
  const nameOf = ({ name }: VolumeInfo): string => (name ? `${printable(name)}: ` : '');
  return volumes.map((each) => `${each.index} (${nameOf(each)}${describeVolume(each)})`).join(', ');
}

/** The partition table and the volumes of one device. It never writes, and knows nothing of the layers on it. */
export class VolumeSystem {
  readonly source: Source;
  /** Set while it reads through staged edits. Its `base` is the device without them. */
  readonly staged?: OverlaySource;
  readonly table?: PartitionTable;
  /** Every place where a volume is or could be, including those that no driver reads. */
  readonly allVolumes: VolumeInfo[];
  /** The volumes that the device held before. They overlap the present ones, so they are not in `allVolumes`. */
  readonly formerVolumes: VolumeInfo[] = [];
  readonly numbering: Numbering;
  private readonly formerPlans = new Map<number, unknown>();
  private readonly mounted = new Map<number, Volume>();
  private readonly mountedPoints = new Lru<string, Volume>(POINTS_KEPT);
  private readonly claimedSizes = new Map<number, number>();
  private readonly repairOverlays = new Map<number, RepairOverlay>();
  private readonly unaided: ReadonlySet<number>;

  constructor(
    source: Source,
    readonly options: VolumeSystemOptions = {},
  ) {
    this.source = new CachedSource(source);
    if (source instanceof OverlaySource) this.staged = source;
    this.numbering = options.numbering ?? new Numbering();
    const layout = discover(this.source, { ...options, report: this.report }, (position) =>
      this.numberOf(`#${position}`),
    );
    this.table = layout.table;
    this.allVolumes = layout.allVolumes.map((found) => this.listed(found.index, found));
    this.unaided = new Set(this.allVolumes.map(({ index }) => index));
    for (const volumeInfo of this.allVolumes) this.tryBackups(volumeInfo);
    for (const offset of options.offsets ?? []) this.volumeAt(offset);
    for (const lost of options.lost ?? []) this.adopt(lost);
  }

  /** The id of its device. It is undefined for the image's own disk. */
  get device(): string | undefined {
    return this.options.identity?.device;
  }

  get size(): number {
    return this.source.size;
  }

  get formatOptions(): FormatOptions {
    return { format: this.options.format, codepage: this.options.codepage, verify: this.options.verify };
  }

  /** The volumes that a driver reads. */
  get volumes(): VolumeInfo[] {
    return this.allVolumes.filter(({ format }) => format !== null);
  }

  /** The volumes that a user may mean without naming one: the file systems, whether or not a driver reads them. */
  get candidates(): VolumeInfo[] {
    const forced = this.options.format !== undefined && this.volumes.length > 0;
    return this.allVolumes.filter(
      ({ format, detected }) => format !== null || (!forced && detected?.fileSystem && !isVague(detected)),
    );
  }

  /** Takes problems whose offsets count from the start of the device. */
  readonly report: Report = (problem) => this.options.report?.(this.located(problem, 0));

  /** Takes problems whose offsets count from the start of a volume. */
  reporter(volumeInfo: VolumeInfo): Report {
    return (problem) => this.options.report?.(this.located(problem, volumeInfo.offset), volumeInfo);
  }

  /** Exactly the bytes of `range` that staged edits change. */
  stagedRanges(range: ByteRange): ByteRange[] {
    return [...(this.staged?.changes(range) ?? [])];
  }

  /** The volume that starts at `offset`. If none is known there, that place is probed and gets the next number. */
  volumeAt(offset: number): VolumeInfo {
    const known = this.allVolumes.find((volumeInfo) => volumeInfo.offset === offset);
    if (known) return known;
    if (offset >= this.size)
      throw new StrataError(`offset ${offset} is past the end of the image (${this.size} bytes)`);
    const volumeInfo = this.listed(`+${offset}`, probeVolume(this.source, offset, this.options));
    this.allVolumes.push(volumeInfo);
    return this.tryBackups(volumeInfo);
  }

  /** Adds a lost volume to the list. It replaces an unreadable volume at the same offset, and takes its number. */
  adopt({ mending: overlay, ...volume }: LostVolume): VolumeInfo {
    const position = this.allVolumes.findIndex(({ offset }) => offset === volume.offset);
    const old = this.allVolumes[position];
    if (old?.format && old.lost) return old;
    const partition = old?.partition && { partition: old.partition, size: old.size };
    const found = { ...volume, ...partition, lost: true as const, ...(overlay && { repairedFrom: overlay.from }) };
    const volumeInfo = this.listed(old?.index ?? `+${volume.offset}`, found);
    if (overlay) this.repairOverlays.set(volumeInfo.index, overlay);
    this.claimedSizes.delete(volumeInfo.index);
    return (this.allVolumes[old ? position : this.allVolumes.length] = volumeInfo);
  }

  /** Adds a volume that `findFormer` found to `formerVolumes`. Adding it again gives the same volume. */
  adoptFormer({ plan, evidence, ...volume }: FormerVolume): VolumeInfo {
    const key = `~${volume.format} ${volume.offset} ${volume.size} ${evidence}`;
    const volumeInfo = this.listed(key, { ...volume, formerFrom: evidence });
    const known = this.formerVolumes.find(({ index }) => index === volumeInfo.index);
    if (known) return known;
    this.formerPlans.set(volumeInfo.index, plan);
    this.claimedSizes.set(volumeInfo.index, volume.size);
    this.formerVolumes.push(volumeInfo);
    return volumeInfo;
  }

  /** The bytes that stand in for the damaged start of a volume that has `repairedFrom`. */
  repairOverlayOf(volumeInfo: VolumeInfo): RepairOverlay | undefined {
    return this.repairOverlays.get(volumeInfo.index);
  }

  choose({ volume, offset }: VolumeChoice = {}): VolumeInfo {
    if (offset !== undefined) return this.volumeAt(offset);
    const { allVolumes, candidates } = this;
    if (volume !== undefined) {
      const named = [...allVolumes, ...this.formerVolumes].find(({ index }) => index === volume);
      if (!named) throw new StrataError(`there is no volume ${volume}; the image has ${listVolumes(allVolumes)}`);
      return named;
    }
    if (candidates.length > 1) throw new StrataError(`choose a volume with --volume: ${listVolumes(candidates)}`);
    return candidates[0] ?? allVolumes.find(({ detected }) => !isVague(detected)) ?? allVolumes[0]!;
  }

  /** False for a volume that is listed only because its offset was asked for, or because a search found it. */
  foundUnaided(volumeInfo: VolumeInfo): boolean {
    return this.unaided.has(volumeInfo.index);
  }

  /** The size that a volume's file system gives for itself, which may be more or less than its partition has. */
  claimedSize(volumeInfo: VolumeInfo): number {
    let size = this.claimedSizes.get(volumeInfo.index);
    if (size === undefined) {
      const driver = drivers.find(({ format }) => format === volumeInfo.format);
      const result = quietly(() => driver?.probe(this.repairedSourceOf(volumeInfo), this.options));
      size = result?.found ? result.size : volumeInfo.size;
      this.claimedSizes.set(volumeInfo.index, size);
    }
    return size;
  }

  /** How much of its partition a file system takes up. */
  volumeSize(volumeInfo: VolumeInfo): number {
    return Math.min(this.claimedSize(volumeInfo), volumeInfo.size);
  }

  /** The bytes of a volume as they are on the device. */
  sourceOf(volumeInfo: VolumeInfo): Source {
    return sliceSource(this.source, volumeInfo.offset, volumeInfo.size);
  }

  /** The bytes of a volume as its driver reads them. If they differ from those on the device, that is reported. */
  readableSourceOf(volumeInfo: VolumeInfo): Source {
    const from = this.repairOverlayOf(volumeInfo)?.from;
    const where = `volume ${volumeInfo.index}`;
    if (from) this.reporter(volumeInfo)(damage(`its start is damaged, so it is read from ${from}`, where, 0));
    return this.repairedSourceOf(volumeInfo);
  }

  /** The live volume, or its state `at` a point's id or a snapshot's name. */
  mount(volumeInfo: VolumeInfo = this.choose(), at?: string): Volume {
    const { index, format, variant } = volumeInfo;
    if (at !== undefined) {
      return this.mountedPoints.fetch(`${index} ${at}`, () =>
        this.register(historyOf(this.mount(volumeInfo), variant).mount(at), volumeInfo, at),
      );
    }
    let volume = this.mounted.get(index);
    if (!volume) {
      const driver = drivers.find((each) => each.format === format);
      if (!driver) throw new StrataError(whyUnreadable(volumeInfo), 'ENOTSUP');
      const { codepage, verify } = this.options;
      const report = this.reporter(volumeInfo);
      const isPatched = (range: ByteRange): boolean => this.isPatched(volumeInfo, range);
      const isRepaired = this.repairOverlays.has(index);
      const options = { codepage, verify, isPatched, isRepaired, report };
      volume = this.formerPlans.has(index)
        ? driver.remnants!.mount(this.sourceOf(volumeInfo), this.formerPlans.get(index), options)
        : driver.mount(this.readableSourceOf(volumeInfo), options);
      this.mounted.set(index, this.register(volume, volumeInfo));
    }
    return volume;
  }

  /** Called for every volume as it is listed, also while the constructor runs. A subclass may add fields. */
  protected complete(volumeInfo: VolumeInfo): VolumeInfo {
    return volumeInfo;
  }

  private register(volume: Volume, volumeInfo: VolumeInfo, at?: string): Volume {
    mountRecords.set(volume, { root: this, volumeInfo, at });
    if (this.options.verify !== false) return volume;
    this.reporter(volumeInfo)(note(UNVERIFIED, `volume ${volumeInfo.index}`));
    return Object.assign(volume, { unverified: true });
  }

  private isPatched(volumeInfo: VolumeInfo, { offset, length }: ByteRange): boolean {
    if (this.stagedRanges({ offset: volumeInfo.offset + offset, length }).length === 0) return false;
    const what =
      'staged edits break a checksum, so the files under it are read unverified, and will fail once committed';
    this.reporter(volumeInfo)(note(what, `volume ${volumeInfo.index}`, offset));
    return true;
  }

  /** `key` is the volume's number, or else text that tells it from the other volumes of this device. */
  private listed(key: string | number, found: Omit<VolumeInfo, 'index'>): VolumeInfo {
    const index = typeof key === 'number' ? key : this.numberOf(key);
    // The index comes first in JSON, and replaces any that `found` has.
    return this.complete(Object.assign({ index }, found, this.options.identity, { index }));
  }

  private numberOf(key: string): number {
    return this.numbering.numberOf(`${this.device ?? ''}${key}`);
  }

  private located(problem: Problem, base: number): Problem {
    if (problem.offset === undefined) return problem;
    return { ...problem, offset: base + problem.offset, ...onDevice(this.device) };
  }

  private tryBackups(volumeInfo: VolumeInfo): VolumeInfo {
    if (volumeInfo.format !== null || !isVague(volumeInfo.detected)) return volumeInfo;
    const candidate = { ...this.formatOptions, offset: volumeInfo.offset, source: this.sourceOf(volumeInfo) };
    for (const driver of driversFor(this.options)) {
      const lost = confirmFromBackup({ ...candidate, driver });
      if (lost) return this.adopt(lost);
    }
    return volumeInfo;
  }

  private repairedSourceOf(volumeInfo: VolumeInfo): Source {
    return patchedSource(this.sourceOf(volumeInfo), this.repairOverlayOf(volumeInfo)?.patches);
  }
}

function whyUnreadable({ index, offset, device, detected, probeFailures }: VolumeInfo): string {
  const place = device === undefined ? `at offset ${offset}` : `in volume ${index}`;
  const forced = probeFailures?.length === 1 ? probeFailures[0] : undefined;
  if (forced) return `no ${forced.label} volume ${place}: ${forced.value}`;
  const advice = detected?.advice ?? '"strata recover" may find files in it.';
  return `no file system that Strata reads ${place}: it seems to be ${detected?.description ?? 'unknown data'}. ${advice}`;
}
