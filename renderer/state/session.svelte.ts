import type { ImageSummary } from '../../shared/answers';
import type { ViewName } from '../../shared/ipc';
import type { ByteRange, Problem, Slot, StructurePath } from '../../shared/model';
import type { FileRef, SourceRef, VolumeRef } from '../../shared/requests';
import { host } from './api';
import { notices } from './notices.svelte';

/** The one selection that links the views: a range of the disk, and what it was chosen as. */
export interface Selection {
  /** Missing when the chosen thing has no bytes on the disk, such as an empty file. */
  range?: ByteRange;
  file?: FileRef;
  /** The folder that Files lists, if not the one that holds `file`. */
  folder?: FileRef;
  structure?: StructurePath;
  /** What Hex should show the range in, and the range there if that is not the disk. */
  within?: { source: SourceRef; range?: ByteRange };
  /** The view that made it and shows it already. The others reveal it when they come to the front. */
  origin?: ViewName;
}

export interface Place {
  view: ViewName;
  /** The slot chosen in the sidebar. Undefined is the whole disk. */
  volume?: number;
  selection: Selection;
}

const HISTORY_LIMIT = 200;

/** One open image: where the user is in it, and has been. */
export class Session {
  readonly id: number;
  summary: ImageSummary = $state.raw()!;
  /** Goes up when every answer given so far is stale. Whatever loads data reads it. */
  generation = $state(0);
  problems: (Problem & { volume?: number })[] = $state.raw([]);
  private place: Place = $state.raw()!;
  private earlier: Place[] = $state.raw([]);
  private later: Place[] = $state.raw([]);

  readonly view: ViewName = $derived(this.place.view);
  readonly selection: Selection = $derived(this.place.selection);
  private readonly volumeIndex = $derived(this.place.volume);
  /** The chosen slot, whether or not a driver reads it. */
  readonly slot: Slot | undefined = $derived(this.summary.slots.find(({ index }) => index === this.volumeIndex));
  /** The chosen slot, if a driver reads it. */
  readonly volume: VolumeRef | undefined = $derived(
    this.slot?.format ? { image: this.summary.id, volume: this.slot.index } : undefined,
  );

  constructor(summary: ImageSummary) {
    this.id = summary.id;
    this.summary = summary;
    const first = summary.slots.find((slot) => slot.format !== null);
    this.place = { view: 'files', volume: first?.index, selection: {} };
  }

  get canGoBack(): boolean {
    return this.earlier.length > 0;
  }

  get canGoForward(): boolean {
    return this.later.length > 0;
  }

  slotAt(offset: number): Slot | undefined {
    return this.summary.slots.find((slot) => offset >= slot.offset && offset < slot.offset + slot.size);
  }

  /** Changes the selection in place, as a cursor does. */
  select(selection: Selection): void {
    this.place = { ...this.place, selection: { ...selection, origin: this.view } };
  }

  /** Jumps to something, in a step that Back undoes. The sidebar follows it to its volume. */
  go(view: ViewName, selection: Selection): void {
    const holder = selection.file?.volume ?? (selection.range && this.slotAt(selection.range.offset)?.index);
    this.push({ view, volume: holder ?? this.volumeIndex, selection: { ...selection, origin: undefined } });
  }

  showView(view: ViewName): void {
    if (view !== this.view) this.push({ ...this.place, view });
  }

  showVolume(volume: number | undefined): void {
    if (volume !== this.volumeIndex) this.push({ view: this.view, volume, selection: {} });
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
