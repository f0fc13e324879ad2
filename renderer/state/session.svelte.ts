import type { FoundResult, ImageSummary, ImageVolume } from '../../shared/answers';
import type { LayerSetInfo } from '../../shared/devices';
import type { ViewName, VolumeEditName } from '../../shared/ipc';
import type { ByteRange, HistoryPoint, Location, Problem, StructurePath } from '../../shared/model';
import type { FileRef, SourceRef, VolumeRef } from '../../shared/requests';
import type { StagedState } from '../../shared/staging';
import { volumesInside } from '../layers/stack';
import { host, messageOf } from './api';
import { notices } from './notices.svelte';
import { findPoint } from './points';

/** The selection that all views share: a range on one device, and the file, record or result that it stands for. */
export interface Selection {
  /** Missing when the chosen thing has no bytes on the disk, such as an empty file. */
  range?: Location;
  file?: FileRef;
  /** The folder that Files lists, if not the one that holds `file`. */
  folder?: FileRef;
  structure?: StructurePath;
  /** The result of recovery that `range` is a part of. */
  found?: FoundResult;
  /**
   * The source in which Hex should show the range and, if that source is not the range's device, the range within it.
   */
  within?: { source: SourceRef; range?: ByteRange };
  /** History should list the versions of `file`. */
  versions?: boolean;
  /** History should list the journal's commits. */
  commits?: boolean;
  /** The view that made the selection and already shows it. Other views reveal it when they become active. */
  origin?: ViewName;
}

export interface NavigationEntry {
  view: ViewName;
  /** The volume chosen in the sidebar. Undefined is the whole disk. */
  volume?: number;
  /** The id of the mounted point that is chosen in place of the live tree. */
  at?: string;
  selection: Selection;
}

/** A point in a volume's history that the sidebar lists beside the live tree. */
export interface Mount {
  volume: number;
  point: HistoryPoint;
}

const HISTORY_LIMIT = 200;

/**
 * Drops a selected file's range, because an edit may move the file's bytes. In Hex and Structures the user selected the
 * bytes themselves, so the range is kept.
 */
function withoutMovedRange(place: NavigationEntry): NavigationEntry {
  const { file, range } = place.selection;
  if (!file || !range || place.view === 'hex' || place.view === 'structures') return place;
  return { ...place, selection: { ...place.selection, range: undefined } };
}

/** The first volume whose files can all be read, or else the first that waits for a passphrase or a disk. */
function startingVolume({ devices, sets }: ImageSummary, volumes: readonly ImageVolume[]): ImageVolume | undefined {
  const waits = (set: string | undefined): boolean =>
    sets.some(({ id, state }) => id === set && state !== 'open' && state !== 'degraded');
  const readable = volumes.filter(({ format }) => format !== null);
  const whole = readable.find(({ device }) => !waits(devices.find(({ id }) => id === device)?.set));
  return whole ?? volumes.find(({ set }) => waits(set)) ?? readable[0];
}

/** One open image, with the user's current position in it and the navigation history. */
export class Session {
  readonly id: number;
  summary: ImageSummary = $state.raw()!;
  /** Increases whenever all earlier query results become stale. Code that loads data reads it in order to reload. */
  generation = $state(0);
  /**
   * Like `generation`, but it does not increase when a lost volume is added. The results of long jobs use it, because
   * they stay valid then.
   */
  revision = $state(0);
  problems: (Problem & { volume?: number })[] = $state.raw([]);
  mounts: Mount[] = $state.raw([]);
  /** Whether the review of staged edits is open. */
  reviewing = $state(false);
  /** Kept while the user leaves the review to look at a change. */
  commitDescription = $state('');
  private place: NavigationEntry = $state.raw()!;
  private earlier: NavigationEntry[] = $state.raw([]);
  private later: NavigationEntry[] = $state.raw([]);

  readonly view: ViewName = $derived(this.place.view);
  readonly selection: Selection = $derived(this.place.selection);
  private readonly volumeIndex = $derived(this.place.volume);
  /** The chosen volume, whether or not a driver reads it. */
  readonly volumeInfo: ImageVolume | undefined = $derived(
    this.summary.allVolumes.find(({ index }) => index === this.volumeIndex),
  );
  /** The id of the chosen point. Undefined is the live tree. */
  readonly at: string | undefined = $derived(this.place.at);
  readonly mounted: Mount | undefined = $derived(this.findMount(this.volumeIndex, this.at));
  private readonly readable = $derived(!!this.volumeInfo?.format);
  private readonly imageId = $derived(this.summary.id);
  /** The chosen volume, if a driver reads it, with `at` for a mounted point. It is the same object until that changes. */
  readonly volume: VolumeRef | undefined = $derived(
    this.readable
      ? { image: this.imageId, volume: this.volumeIndex!, ...(this.at !== undefined && { at: this.at }) }
      : undefined,
  );
  /** Whether the user has turned editing on for this image. */
  readonly editing: boolean = $derived(this.summary.editing);
  readonly staged: StagedState = $derived(this.summary.staged);

  constructor(summary: ImageSummary) {
    this.id = summary.id;
    this.summary = summary;
    this.place = { view: 'files', volume: startingVolume(summary, summary.allVolumes)?.index, selection: {} };
  }

  get canGoBack(): boolean {
    return this.earlier.length > 0;
  }

  get canGoForward(): boolean {
    return this.later.length > 0;
  }

  /**
   * Whether a volume accepts this edit now: editing is on, the live tree is selected, and the format supports the edit.
   */
  canEdit(name: VolumeEditName, ref: VolumeRef | undefined = this.volume): boolean {
    const volumeInfo = this.summary.allVolumes.find(({ index }) => index === ref?.volume);
    return this.editing && ref?.at === undefined && !!volumeInfo?.can.edits.includes(name);
  }

  /** Turns editing on or off, and returns whether that succeeded. A failure is shown to the user. */
  async setEditing(on: boolean): Promise<boolean> {
    try {
      await host('setEditing', { image: this.id, on });
      return this.editing === on;
    } catch (error) {
      notices.show(messageOf(error), `Could not turn editing ${on ? 'on' : 'off'}`);
      return false;
    }
  }

  volumeAt({ device, offset }: Pick<Location, 'device' | 'offset'>): ImageVolume | undefined {
    return this.summary.allVolumes.find(
      (each) => !each.formerFrom && each.device === device && offset >= each.offset && offset < each.offset + each.size,
    );
  }

  /**
   * Returns the size of a device, or of the disk. The summary lists no snapshots, so a snapshot gets its origin's size.
   */
  sizeOf(device: string | undefined): number {
    const { devices, size } = this.summary;
    return devices.find(({ id }) => id === device?.split('@')[0])?.size ?? size;
  }

  /** The set that a volume is a member of. */
  setOf(volumeInfo: ImageVolume | undefined): LayerSetInfo | undefined {
    return this.summary.sets.find(({ id }) => id === volumeInfo?.set);
  }

  /** Changes the selection without adding a step to the navigation history, as for a cursor move. */
  select(selection: Selection): void {
    this.place = { ...this.place, selection: { ...selection, origin: this.view } };
  }

  /** Shows a selection in a view, and adds a step that Back undoes. The sidebar switches to the selection's volume. */
  go(view: ViewName, selection: Selection): void {
    const holder =
      (selection.file ?? selection.folder)?.volume ?? (selection.range && this.volumeAt(selection.range)?.index);
    const volume = holder ?? this.volumeIndex;
    const named = selection.file ?? selection.folder;
    const at = named ? named.at : volume === this.volumeIndex ? this.at : undefined;
    this.push({ view, volume, at, selection: { ...selection, origin: undefined } });
  }

  /** Lists all versions of a file in History. */
  showVersions(file: FileRef): void {
    this.go('history', { file, versions: true });
  }

  /** Adds a point to the sidebar, and shows its files, or the one at `path`. */
  mount(volume: number, point: HistoryPoint, path?: string): void {
    if (!this.findMount(volume, point.id)) this.mounts = [...this.mounts, { volume, point }];
    const selection = path === undefined ? {} : { file: { image: this.id, volume, at: point.id, path } };
    this.push({ view: 'files', volume, at: point.id, selection });
  }

  unmount({ volume, point }: Mount): void {
    const elsewhere = (place: NavigationEntry): boolean => place.volume !== volume || place.at !== point.id;
    if (!elsewhere(this.place)) this.place = { view: this.view, volume, selection: {} };
    this.earlier = this.earlier.filter(elsewhere);
    this.later = this.later.filter(elsewhere);
    this.mounts = this.mounts.filter((mount) => mount.volume !== volume || mount.point.id !== point.id);
  }

  findMount(volume: number | undefined, at: string | undefined): Mount | undefined {
    return this.mounts.find((mount) => mount.volume === volume && mount.point.id === at);
  }

  showView(view: ViewName): void {
    if (view !== this.view) this.push({ ...this.place, view });
  }

  showVolume(volume: number | undefined, at?: string): void {
    if (volume !== this.volumeIndex || at !== this.at) this.push({ view: this.view, volume, at, selection: {} });
  }

  back(): void {
    const place = this.earlier.at(-1);
    if (!place) return;
    this.earlier = this.earlier.slice(0, -1);
    this.later = [...this.later, this.place];
    this.restore(place);
  }

  forward(): void {
    const place = this.later.at(-1);
    if (!place) return;
    this.later = this.later.slice(0, -1);
    this.earlier = [...this.earlier, this.place];
    this.restore(place);
  }

  /** Reopens the image with another code page, which reports its problems again. */
  async setCodepage(codepage: string): Promise<void> {
    const known = this.problems;
    this.problems = [];
    try {
      await host('setCodepage', { image: this.id, codepage });
    } catch (error) {
      this.problems = known;
      notices.fail(error);
    }
  }

  reopened(summary: ImageSummary): void {
    this.summary = summary;
    this.generation++;
    this.revision++;
  }

  /** Called when a job has added a lost or former volume to the image. */
  found(summary: ImageSummary): void {
    this.problems = [];
    this.summary = summary;
    this.generation++;
  }

  /**
   * Called when a set has been unlocked or a file has been added. If the user was viewing a set that waited for this,
   * moves to a volume that has become readable.
   */
  layersOpened(summary: ImageSummary, cause: 'unlocked' | 'added'): void {
    const known = this.summary.allVolumes.map(({ index }) => index);
    const waited = !this.volume;
    const set = this.volumeInfo?.set;
    if (cause === 'added') this.changed(summary);
    else this.found(summary);
    const fresh = summary.allVolumes.filter(({ index }) => !known.includes(index));
    // An incomplete set may have listed its volumes already, though they could not be read whole.
    const inside =
      set === undefined || this.setOf(this.volumeInfo)?.state === 'incomplete' ? [] : volumesInside(summary, set);
    const opened = startingVolume(summary, [...inside, ...fresh]);
    if (waited && opened) this.showVolume(opened.index);
  }

  /** Called when the image's bytes have changed. The user's position is kept, and the views reload. */
  changed(summary: ImageSummary): void {
    this.problems = [];
    if (summary.staged.steps === 0) this.commitDescription = '';
    this.reopened(summary);
    this.earlier = this.earlier.map(withoutMovedRange);
    this.later = this.later.map(withoutMovedRange);
    this.place = withoutMovedRange(this.place);
    for (const mount of this.mounts) void this.refreshMount(mount);
  }

  /**
   * Reloads a mounted point, which may have become a snapshot or stopped being one. A point that no longer exists stays
   * listed, and its views say that it is gone.
   */
  private async refreshMount(mount: Mount): Promise<void> {
    const request = { image: this.id, volume: mount.volume };
    const point = await findPoint(request, mount.point.id).catch(() => undefined);
    if (point) this.mounts = this.mounts.map((other) => (other === mount ? { ...mount, point } : other));
  }

  private push(place: NavigationEntry): void {
    this.earlier = [...this.earlier.slice(-HISTORY_LIMIT), this.place];
    this.later = [];
    this.place = place;
  }

  private restore(place: NavigationEntry): void {
    this.place = { ...place, selection: { ...place.selection, origin: undefined } };
  }
}
