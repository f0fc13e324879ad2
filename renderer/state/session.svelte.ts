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

/** The one selection that links the views: a range of one device, and what it was chosen as. */
export interface Selection {
  /** Missing when the chosen thing has no bytes on the disk, such as an empty file. */
  range?: Location;
  file?: FileRef;
  /** The folder that Files lists, if not the one that holds `file`. */
  folder?: FileRef;
  structure?: StructurePath;
  /** The result of recovery that `range` is a part of. */
  found?: FoundResult;
  /** What Hex should show the range in, and the range there if that is not its device. */
  within?: { source: SourceRef; range?: ByteRange };
  /** History should list the versions of `file`. */
  versions?: boolean;
  /** History should list the journal's commits. */
  commits?: boolean;
  /** The view that made it and shows it already. The others reveal it when they come to the front. */
  origin?: ViewName;
}

export interface Place {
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

/** An edit may move a file's bytes. In Hex and Structures it is the bytes that were chosen, so those stay. */
function withoutMovedRange(place: Place): Place {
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

/** One open image: where the user is in it, and has been. */
export class Session {
  readonly id: number;
  summary: ImageSummary = $state.raw()!;
  /** Goes up when every answer given so far is stale. Whatever loads data reads it. */
  generation = $state(0);
  /** As `generation`, but not when a lost volume is adopted. It is for the results of long jobs, which outlast that. */
  revision = $state(0);
  problems: (Problem & { volume?: number })[] = $state.raw([]);
  mounts: Mount[] = $state.raw([]);
  /** Whether the review of staged edits is open. */
  reviewing = $state(false);
  /** Kept while the user leaves the review to look at a change. */
  commitDescription = $state('');
  private place: Place = $state.raw()!;
  private earlier: Place[] = $state.raw([]);
  private later: Place[] = $state.raw([]);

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

  /** Whether a volume takes this edit now: editing is on, it is the live tree, and its format has the edit. */
  canEdit(name: VolumeEditName, ref: VolumeRef | undefined = this.volume): boolean {
    const volumeInfo = this.summary.allVolumes.find(({ index }) => index === ref?.volume);
    return this.editing && ref?.at === undefined && !!volumeInfo?.can.edits.includes(name);
  }

  /** Tells whether it worked. A refusal is shown. */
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
      (each) => each.device === device && offset >= each.offset && offset < each.offset + each.size,
    );
  }

  /** The size of a device, or of the disk. A snapshot has the size of its origin here, since the summary lists none. */
  sizeOf(device: string | undefined): number {
    const { devices, size } = this.summary;
    return devices.find(({ id }) => id === device?.split('@')[0])?.size ?? size;
  }

  /** The set that a volume is a member of. */
  setOf(volumeInfo: ImageVolume | undefined): LayerSetInfo | undefined {
    return this.summary.sets.find(({ id }) => id === volumeInfo?.set);
  }

  /** Changes the selection in place, as a cursor does. */
  select(selection: Selection): void {
    this.place = { ...this.place, selection: { ...selection, origin: this.view } };
  }

  /** Jumps to something, in a step that Back undoes. The sidebar follows it to its volume. */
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
    const elsewhere = (place: Place): boolean => place.volume !== volume || place.at !== point.id;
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

  /** Opens the image anew, which tells its problems again. */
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

  /** A job has adopted a lost volume. */
  found(summary: ImageSummary): void {
    this.problems = [];
    this.summary = summary;
    this.generation++;
  }

  /** A set has been unlocked, or a file has been added. Whoever waited for that is taken to what it has opened. */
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

  /** The image's bytes have changed. The user stays where they are, and the views ask again. */
  changed(summary: ImageSummary): void {
    this.problems = [];
    if (summary.staged.steps === 0) this.commitDescription = '';
    this.reopened(summary);
    this.earlier = this.earlier.map(withoutMovedRange);
    this.later = this.later.map(withoutMovedRange);
    this.place = withoutMovedRange(this.place);
    for (const mount of this.mounts) void this.refreshMount(mount);
  }

  /** A point may have become a snapshot, or ceased to be one. One that is gone stays listed, and its views say so. */
  private async refreshMount(mount: Mount): Promise<void> {
    const request = { image: this.id, volume: mount.volume };
    const point = await findPoint(request, mount.point.id).catch(() => undefined);
    if (point) this.mounts = this.mounts.map((other) => (other === mount ? { ...mount, point } : other));
  }

  private push(place: Place): void {
    this.earlier = [...this.earlier.slice(-HISTORY_LIMIT), this.place];
    this.later = [];
    this.place = place;
  }

  private restore(place: Place): void {
    this.place = { ...place, selection: { ...place.selection, origin: undefined } };
  }
}
