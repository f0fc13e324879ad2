import { DISK_ID, type DeviceInfo, type LayerSetInfo } from '../../../shared/devices';
import type { Location, VolumeInfo } from '../../../shared/model';
import { printable } from '../../../shared/text';
import { closingOnError } from '../core/closing';
import { CancelledError, damage, StrataError, type Report } from '../core/errors';
import { Lru } from '../core/lru';
import { endOf } from '../core/ranges';
import type { History, Volume } from '../fs/api/driver';
import { historyOf } from '../fs/api/history';
import type { KeyChain } from '../layers/api';
import type { Device } from './device';
import { DeviceStore } from './device-store';
import { LayerDiscovery, type DiscoveryOptions } from './discover-layers';
import { DiskImage } from './disk-image';
import { mountFormer } from './former-volume';
import { readHeaderFile, type HeaderFile } from './header-files';
import { layerHistory, snapshotNamed, withLayerHistory } from './layer-history';
import { Numbering } from './numbering';
import { originName, type Origin } from './origin';
import { MEMBER_DISK, type DeviceSpec, type GraphPlan, type LayerSet } from './plan';
import { volumeInSnapshot } from './snapshot-volume';
import { mountRecords, VolumeSystem } from './volume-system';

export interface GraphOptions extends DiscoveryOptions {
  /** Further disks of the sets on the image. */
  members?: readonly Origin[];
  /**
   * Files with the detached header of an encrypted volume, or with a backup of its header. A backup replaces the header
   * with the same UUID. Any other header is unlocked through `askSecrets`, and is then applied to the partition or
   * device that it decrypts to known data. A file that is no header throws. A restored graph reads
   * these files only when a snapshot is opened.
   */
  headers?: readonly Origin[];
  /** Keys that were derived earlier. */
  keys?: Readonly<KeyChain>;
  /** The plan of an earlier discovery of this image, whose device ids are to be kept. */
  previous?: GraphPlan;
}

/** A volume that is ready to read, and where it lies. At a layer's snapshot, it lies on that snapshot's device. */
export interface MountedVolume {
  system: VolumeSystem;
  volumeInfo: VolumeInfo;
  volume: Volume;
  /** Takes problems whose offsets count from the start of the volume. */
  report: Report;
}

const SNAPSHOTS_KEPT = 8;

function contains(outer: Location, { device, offset }: Pick<Location, 'device' | 'offset'>): boolean {
  return outer.device === device && outer.offset <= offset && offset < endOf(outer);
}

/** Snapshots matter most when the live volume has been wiped or damaged, so that must not hide them. */
function mountIfPossible(system: VolumeSystem, volumeInfo: VolumeInfo): Volume | undefined {
  try {
    return volumeInfo.format === null ? undefined : system.mount(volumeInfo);
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    return undefined;
  }
}

/** A disk, the disks that were added to it, and all devices that layers make of them, each with its volumes. */
export class DeviceGraph {
  private layerSets: LayerSet[] = [];
  private headerOrigins: readonly Origin[] = [];
  private openedHeaders?: readonly HeaderFile[];
  private readonly store: DeviceStore;
  private readonly deviceIds: Numbering;
  private readonly memberDisks: DiskImage[] = [];
  private readonly snapshotGraphs = new Lru<string, DeviceGraph>(SNAPSHOTS_KEPT);
  private readonly reported = new Set<string>();

  private constructor(
    readonly root: VolumeSystem,
    keys: Readonly<KeyChain> = {},
    previous?: GraphPlan,
  ) {
    this.store = new DeviceStore(root, { ...keys });
    this.deviceIds = new Numbering(previous?.deviceKeys);
    this.addContainerSnapshots();
  }

  /** Finds the layers on a disk. The volumes inside them are numbered after those that the disk has now. */
  static discover(root: VolumeSystem, options: GraphOptions = {}): DeviceGraph {
    const graph = new DeviceGraph(root, options.keys, options.previous);
    return closingOnError(graph, () => {
      for (const [index, origin] of (options.members ?? []).entries()) {
        graph.addMemberDisk(String(graph.deviceIds.numberOf(`${MEMBER_DISK}:${index}`)), origin, options.progress);
      }
      graph.headerOrigins = options.headers ?? [];
      graph.discoverLayers(options);
      return graph;
    });
  }

  /**
   * Builds the graph that another thread has discovered, without reading any layer's metadata or deriving any key.
   * `root` must have been opened with a `Numbering` of the plan's `volumeKeys`.
   */
  static restore(root: VolumeSystem, plan: GraphPlan, keys: Readonly<KeyChain>): DeviceGraph {
    const graph = new DeviceGraph(root, keys, plan);
    return closingOnError(graph, () => {
      for (const spec of plan.devices) {
        if (spec.type === MEMBER_DISK) graph.addMemberDisk(spec.id, spec.table as Origin);
        else graph.store.add(spec);
      }
      graph.layerSets = plan.sets;
      graph.headerOrigins = plan.headers ?? [];
      return graph;
    });
  }

  get plan(): GraphPlan {
    const devices = this.store.specs.filter(({ type, set }) => set !== undefined || type === MEMBER_DISK);
    return {
      devices,
      sets: this.layerSets,
      deviceKeys: this.deviceIds.keys,
      volumeKeys: this.root.numbering.keys,
      ...(this.headerOrigins.length > 0 && { headers: this.headerOrigins }),
    };
  }

  /** The derived keys. They must never be written to a file, printed, or sent to the window's page. */
  get keys(): Readonly<KeyChain> {
    return this.store.keys;
  }

  get sets(): readonly LayerSet[] {
    return this.layerSets;
  }

  /** The sets as users are told of them. */
  get setInfos(): LayerSetInfo[] {
    return this.layerSets.map((set) => {
      const info: LayerSetInfo & Partial<LayerSet> = { ...set };
      delete info.problems;
      return info;
    });
  }

  /** Every device but the root and the snapshots, each after its parents. */
  get devices(): DeviceInfo[] {
    return this.store.specs
      .filter(({ snapshot }) => !snapshot)
      .map(({ id, type, name, size, parents, set }) => ({ id, type, name, size, parents, ...(set && { set }) }));
  }

  /** The volumes of each device, starting with those of the root. */
  get systems(): VolumeSystem[] {
    return this.store.systems;
  }

  /** What is reached through a layer, and what an added disk holds outside its sets. */
  get innerVolumes(): VolumeInfo[] {
    const isOnlyMember = (volumeInfo: VolumeInfo): boolean => {
      const isAdded = this.store.spec(volumeInfo.device)?.type === MEMBER_DISK;
      return (isAdded || volumeInfo.format !== null) && this.setHolding(volumeInfo) !== undefined;
    };
    return this.systems.slice(1).flatMap(({ allVolumes }) => allVolumes.filter((each) => !isOnlyMember(each)));
  }

  /** The former volumes that a sweep has found, on any device. */
  get formerVolumes(): VolumeInfo[] {
    return this.systems.flatMap(({ formerVolumes }) => formerVolumes);
  }

  get allVolumes(): VolumeInfo[] {
    return [...this.root.allVolumes, ...this.innerVolumes, ...this.formerVolumes];
  }

  /** Closes the added disks. The root belongs to the caller. */
  close(): void {
    for (const disk of this.memberDisks.splice(0)) disk.close();
  }

  /** The set with a member that holds this byte. */
  setHolding(place: Pick<Location, 'device' | 'offset'>): LayerSet | undefined {
    return this.layerSets.find(({ members }) => members.some((member) => contains(member, place)));
  }

  /** Whether what looks like a volume here is only one member's share of a set's data, or an outdated copy of it. */
  isMisleading(place: Pick<Location, 'device' | 'offset'>): boolean {
    return this.layerSets.some(({ members }) => members.some((each) => each.misleading && contains(each, place)));
  }

  /** The graph that has a device: this one, or that of a snapshot. */
  graphOf(id: string | undefined): DeviceGraph {
    if (this.store.system(id)) return this;
    const snapshot = this.store.specs.find((spec) => spec.snapshot && `${id}/`.startsWith(`${spec.id}/`));
    if (!snapshot) throw new StrataError(`there is no device ${printable(id!)}; "strata info" lists them`, 'ENOENT');
    return this.snapshotGraph(snapshot).graphOf(id);
  }

  /** A device's volumes and bytes. Asking for them reports what is wrong with the layers beneath. */
  system(id: string | undefined): VolumeSystem {
    const graph = this.graphOf(id);
    graph.reportProblemsOf(id);
    return graph.store.system(id)!;
  }

  /** Undefined for the image's own disk. */
  device(id: string | undefined): Device | undefined {
    if (id === undefined) return undefined;
    if (this.store.spec(id)) return this.store.device(id);
    const snapshot = this.store.specs.find((spec) => spec.snapshot && id.startsWith(`${spec.id}/`));
    return snapshot ? this.snapshotGraph(snapshot).device(id) : this.store.device(id);
  }

  /** Reports what is wrong with every set and device, for a user who asks about the whole image. */
  reportAllProblems(): void {
    for (const set of this.layerSets) this.reportSet(set);
    for (const { device } of this.systems) this.reportProblemsOf(device);
  }

  /** The live volume, or its state `at` a point of its own history or a snapshot of a device beneath it. */
  mount(volumeInfo: VolumeInfo, at?: string): MountedVolume {
    const mounted = this.mountAt(volumeInfo, at);
    mountRecords.set(mounted.volume, { root: this.root, volumeInfo: mounted.volumeInfo, at });
    return mounted;
  }

  /** The history of a volume. If it no longer holds a file system that can be read, that is its device's snapshots. */
  history(volumeInfo: VolumeInfo): History {
    const snapshots = this.snapshotsUnder(volumeInfo.device);
    if (snapshots.length === 0 || mountIfPossible(this.system(volumeInfo.device), volumeInfo))
      return historyOf(this.mount(volumeInfo).volume, volumeInfo.variant);
    return layerHistory(undefined, snapshots, (each) => this.mountInSnapshot(volumeInfo, each).volume);
  }

  private mountAt(volumeInfo: VolumeInfo, at: string | undefined): MountedVolume {
    const system = this.system(volumeInfo.device);
    const report = system.reporter(volumeInfo);
    if (volumeInfo.formerFrom && at === undefined)
      return { system, volumeInfo, volume: mountFormer(system, volumeInfo), report };
    if (volumeInfo.format !== null && this.isMisleading(volumeInfo)) {
      const what = `it lies in one member of a ${this.setHolding(volumeInfo)!.title}, so its bytes may be wrong or out of date; read the volume inside that instead`;
      report(damage(what, `volume ${volumeInfo.index}`));
    }
    const snapshots = this.snapshotsUnder(volumeInfo.device);
    if (snapshots.length === 0) return { system, volumeInfo, volume: system.mount(volumeInfo, at), report };
    const own = at === undefined ? undefined : mountIfPossible(system, volumeInfo)?.history;
    const snapshot = at === undefined ? undefined : snapshotNamed(snapshots, at, own);
    if (snapshot) return this.mountInSnapshot(volumeInfo, snapshot);
    const mountSnapshot = (each: DeviceSpec): Volume => this.mountInSnapshot(volumeInfo, each).volume;
    const live = withLayerHistory(system.mount(volumeInfo), snapshots, mountSnapshot);
    if (at === undefined) return { system, volumeInfo, volume: live, report };
    return { system, volumeInfo, volume: own ? system.mount(volumeInfo, at) : historyOf(live).mount(at), report };
  }

  private addMemberDisk(id: string, origin: Origin, progress?: DiscoveryOptions['progress']): void {
    const name = originName(origin);
    let isOpen = false;
    const disk = DiskImage.open(origin, {
      ...this.root.formatOptions,
      progress,
      // Its partitions are listed again below, with their problems. Only those of its container are taken from here.
      report: ({ severity, where, what, offset }) => {
        if (isOpen || offset === undefined) this.root.report({ severity, where: `${name}: ${where}`, what });
      },
    });
    isOpen = true;
    this.memberDisks.push(disk);
    if (this.root instanceof DiskImage) this.root.addMember(disk);
    this.store.add(
      { id, type: MEMBER_DISK, name, size: disk.size, parents: [], key: id, table: origin },
      () => disk.source,
    );
  }

  private discoverLayers(options: DiscoveryOptions): void {
    this.layerSets = new LayerDiscovery(this.store, this.deviceIds, options, this.headerFiles()).run();
  }

  private headerFiles(): readonly HeaderFile[] {
    return (this.openedHeaders ??= this.headerOrigins.map((origin) => this.openHeaderFile(origin)));
  }

  /** It counts as a part of the image, so that nothing overwrites it. */
  private openHeaderFile(origin: Origin): HeaderFile {
    const disk = DiskImage.open(origin);
    this.memberDisks.push(disk);
    if (this.root instanceof DiskImage) this.root.addMember(disk);
    return readHeaderFile(originName(origin), disk.source);
  }

  private addContainerSnapshots(): void {
    const { root } = this;
    if (!(root instanceof DiskImage)) return;
    for (const [index, { name, time, details, open }] of root.snapshots.entries()) {
      const id = `${DISK_ID}@${index + 1}`;
      const snapshot = { of: DISK_ID, time, details };
      const spec = { id, type: root.container, name, size: root.size, parents: [], key: id, table: null, snapshot };
      this.store.add(spec, open);
    }
  }

  private reportProblemsOf(id: string | undefined): void {
    const spec = this.store.spec(id);
    if (!spec || this.reported.has(spec.id)) return;
    this.reported.add(spec.id);
    for (const { device } of spec.parents) this.reportProblemsOf(device);
    for (const set of this.layerSets) if (set.id === spec.set) this.reportSet(set);
    this.store.releaseProblems(spec.id);
  }

  private reportSet({ id, problems }: LayerSet): void {
    if (this.reported.has(id)) return;
    this.reported.add(id);
    for (const problem of problems) this.root.options.report?.(problem);
  }

  /** The snapshots of a device, and of each device beneath it that holds all of it. Oldest first within each. */
  private snapshotsUnder(id: string | undefined, known = new Map<string | undefined, DeviceSpec[]>()): DeviceSpec[] {
    if (known.has(id)) return known.get(id)!;
    const own = this.store.specs.filter(({ snapshot }) => snapshot?.of === (id ?? DISK_ID));
    const parents = new Set(this.store.spec(id)?.parents.map(({ device }) => device));
    const [first = [], ...others] = [...parents].map((parent) => this.snapshotsUnder(parent, known));
    const sets = others.map((list) => new Set(list));
    known.set(id, [...first.filter((snapshot) => sets.every((set) => set.has(snapshot))), ...own]);
    return known.get(id)!;
  }

  /** Partitions and layers may have changed since a snapshot was taken, so its device is discovered anew. */
  private snapshotGraph(spec: DeviceSpec): DeviceGraph {
    return this.snapshotGraphs.fetch(spec.id, () => {
      this.reportProblemsOf(spec.id);
      const system = new VolumeSystem(this.store.device(spec.id).source, {
        ...this.root.formatOptions,
        identity: { device: spec.id, within: this.store.layersOf(spec), name: spec.name },
        report: (problem) => this.root.options.report?.(problem),
      });
      const graph = new DeviceGraph(system, this.keys);
      graph.openedHeaders = this.headerFiles();
      graph.discoverLayers({ headersAreOptional: true });
      return graph;
    });
  }

  private mountInSnapshot(live: VolumeInfo, snapshot: DeviceSpec): MountedVolume {
    const graph = this.snapshotGraph(snapshot);
    const found = volumeInSnapshot({ live: this.store, past: graph.store, origin: snapshot.snapshot!.of }, live);
    if (!found) {
      const closed = graph.sets.filter(({ state }) => state !== 'open' && state !== 'degraded');
      const causes = closed.map(({ title, state }) => `; its ${title} is ${state}`).join('');
      throw new StrataError(
        `volume ${live.index} is not in the snapshot "${printable(snapshot.name)}"${causes}`,
        'ENOENT',
      );
    }
    const then = graph.system(found.device);
    const volumeInfo = { ...found, index: live.index };
    return { system: then, volumeInfo, volume: then.mount(found), report: then.reporter(found) };
  }
}
