import { SvelteMap } from 'svelte/reactivity';
import type { FileRow, ImageVolume } from '../../shared/answers';
import { DELETED_FOLDER } from '../../shared/limits';
import { baseName, joinPath, parentPath } from '../../shared/paths';
import type { FileRef, VolumeRef } from '../../shared/requests';
import { messageOf, query } from '../state/api';
import { notices } from '../state/notices.svelte';
import type { Selection, Session } from '../state/session.svelte';
import { workspace } from '../state/workspace.svelte';
import { DeletedSearch } from './deleted.svelte';
import { FolderRows } from './folder-rows.svelte';
import { FoundRows } from './found-rows.svelte';
import { Picks } from './picks.svelte';
import { refOf, sameEntry, type EntryKey, type Order, type Rows, type SortKey } from './rows';

/** The list on the screen. */
export interface Viewport {
  position(): number;
  scrollTo(pixels: number): void;
  reveal(index: number): void;
  focus(): void;
}

interface Place {
  top: number;
  /** The entry under the cursor. */
  entry?: EntryKey;
}

/** A larger selection does not survive a new order, since each row's new place costs a request. */
const MAX_FOLLOWED = 512;

/** Where the user is in one volume's files. */
export class Browser {
  readonly session: Session;
  readonly volume: VolumeRef;
  readonly picks = new Picks();
  readonly deleted: DeletedSearch;
  viewport: Viewport | undefined;
  folder: FileRef = $state.raw()!;
  order: Order = $state.raw({ sort: 'name', descending: false });
  filter = $state('');
  /** Whether the filter searches all that is below the folder. */
  deep = $state(false);
  /** Whether the preview covers the list. */
  enlarged = $state(false);
  rows: Rows | undefined = $state.raw();
  error: string | undefined = $state();
  loading = $state(false);
  /** The row under the cursor, held here because its page may be dropped. */
  current: FileRow | undefined = $state.raw();
  /** Whether the folder is a deleted one. */
  gone = $state(false);
  /** A jump to a hidden file lists such files until the folder is left. */
  private unhidden = false;
  private readonly places = new SvelteMap<string, Place>();
  /** Entries to select, held until a listing shows them, as another refresh may overtake the first. */
  private wanted: EntryKey[] | undefined;
  private ticket = 0;

  constructor(session: Session, volume: VolumeRef) {
    this.session = session;
    this.volume = volume;
    this.deleted = new DeletedSearch(volume);
    this.folder = refOf(volume, { path: '/' });
  }

  get volumeInfo(): ImageVolume | undefined {
    return this.session.summary.allVolumes.find(({ index }) => index === this.volume.volume);
  }

  get all(): boolean {
    return this.unhidden || !!workspace.host?.settings.showHidden;
  }

  get found(): FoundRows | undefined {
    return this.rows instanceof FoundRows ? this.rows : undefined;
  }

  /** The folder, for whatever must know if it is deleted. */
  get folderRef(): FileRef {
    return this.gone ? this.ref({ path: this.folder.path, deleted: DELETED_FOLDER }) : this.folder;
  }

  attach(viewport: Viewport): void {
    this.viewport = viewport;
  }

  ref(entry: EntryKey): FileRef {
    return refOf(this.volume, entry);
  }

  /** Lists a folder, in a step that Back undoes. */
  open(entry: EntryKey, select?: EntryKey): void {
    if (sameEntry(entry, this.folder) && !select && !this.found) return;
    this.publish();
    this.session.go('files', { folder: this.ref(entry), file: select && this.ref(select) });
  }

  /** Puts this volume's files in front of the user. */
  bringForward(): void {
    workspace.current = this.session;
    this.session.showVolume(this.volume.volume, this.volume.at);
    this.session.showView('files');
  }

  up(): void {
    if (this.folder.path !== '/') this.open({ path: parentPath(this.folder.path) }, this.folderRef);
  }

  activate(row: FileRow): void {
    if (row.type === 'dir') this.open(row);
    else this.enlarge(true);
  }

  /** Shows what another view, or Back, has selected. */
  async reveal({ file, folder }: Selection): Promise<void> {
    const place = folder ?? (file && { ...file, path: parentPath(file.path), id: undefined, deleted: undefined });
    if (!place || !this.holds(place)) return;
    if (file && this.current && sameEntry(file, this.current) && sameEntry(place, this.folder)) return;
    const inside = file && parentPath(file.path) === place.path && file.path !== '/';
    if ((file?.deleted ?? place.deleted) !== undefined && !this.deleted.on) this.deleted.turn(true);
    await this.enter(place, inside ? file : undefined);
  }

  /** Selects a row in the other views too, once it has been loaded. */
  async follow(): Promise<void> {
    const { rows } = this;
    const { cursor } = this.picks;
    const [row] = (await rows?.fetch(cursor < 0 ? [] : [cursor]).catch(notices.fail)) ?? [];
    if (rows !== this.rows || cursor !== this.picks.cursor) return;
    this.current = row;
    if (!row) this.enlarged = false;
    this.publish();
  }

  selected(): Promise<FileRow[]> {
    return this.rows?.fetch(this.picks.indices()) ?? Promise.resolve([]);
  }

  async sortBy(sort: SortKey): Promise<void> {
    const shown = this.found ? this.found.order : this.order;
    this.order = { sort, descending: shown?.sort === sort ? !shown.descending : sort === 'size' || sort === 'mtime' };
    const { rows, picks, found } = this;
    const everything = picks.size > 1 && picks.size === rows?.count;
    const followed = picks.size > 1 && picks.size <= MAX_FOLLOWED ? await this.selected() : [];
    if (found) {
      found.sortBy(this.order);
      picks.set(this.current ? await found.locate(this.current) : -1);
      this.viewport?.reveal(Math.max(0, picks.cursor));
    } else if (!(await this.list({ top: 0, entry: this.current }, true))) return;
    const sorted = this.rows!;
    const indices = await Promise.all(followed.map((row) => sorted.locate(row)));
    if (sorted !== this.rows) return;
    if (everything) picks.all(sorted.count);
    else if (indices.length > 0) picks.set(picks.cursor, indices);
  }

  setFilter(filter: string, deep: boolean): void {
    this.filter = filter;
    this.deep = deep;
  }

  enlarge(enlarged: boolean): void {
    this.enlarged = enlarged;
    this.viewport?.focus();
  }

  /** Applies the filter as it now is. */
  async refilter(): Promise<void> {
    this.enlarged = false;
    if (!this.deep || this.filter === '') return void (await this.list({ top: 0, entry: this.current }, true));
    this.ticket++;
    const { folder, filter, all } = this;
    this.show(new FoundRows({ folder, filter, all, withDeleted: this.deleted.shown }), -1, undefined);
    this.viewport?.scrollTo(0);
  }

  /** Loads the same place anew, and keeps the selection. If its row is gone, the cursor goes to a neighbour. */
  async refresh(): Promise<void> {
    if (this.gone && !this.deleted.on) return this.leaveDeleted();
    if (this.found) return this.refilter();
    const { picks, rows, current, wanted } = this;
    const { cursor } = picks;
    const picked = picks.size > 1 && picks.size <= MAX_FOLLOWED ? picks.indices() : [];
    const entries = wanted ?? picked.flatMap((index) => rows?.at(index) ?? []);
    if (!(await this.list({ ...this.here(), entry: wanted?.[0] ?? current }, !!wanted))) return;
    this.wanted = undefined;
    const fresh = this.rows!;
    const located = await Promise.all(entries.map((entry) => fresh.locate(entry))).catch(() => []);
    const indices = located.filter((index) => index >= 0);
    if (fresh !== this.rows) return;
    if (indices.length > 0) picks.set(this.current ? picks.cursor : indices[0]!, indices);
    else if (!this.current) picks.set(Math.min(cursor, fresh.count - 1));
    if (wanted || (current && (current.path !== this.current?.path || current.deleted !== this.current.deleted)))
      await this.follow();
  }

  /** Selects what an edit has put into the folder. */
  async showMade(names: string[]): Promise<void> {
    if (this.found) return;
    this.filter = '';
    this.wanted = names.slice(0, MAX_FOLLOWED).map((name) => ({ path: joinPath(this.folder.path, name) }));
    await this.refresh();
  }

  /** Goes up to the nearest folder that the volume still has. */
  private async leaveDeleted(): Promise<void> {
    let { path } = this.folder;
    const isLive = (): Promise<boolean> =>
      query('fileInfo', this.ref({ path })).then(
        ({ type }) => type === 'dir',
        () => false,
      );
    do path = parentPath(path);
    while (path !== '/' && !(await isLive()));
    await this.enter(this.ref({ path }), undefined);
    this.publish();
  }

  private holds({ volume, at }: VolumeRef): boolean {
    return volume === this.volume.volume && at === this.volume.at;
  }

  private here(): Place {
    return { top: this.viewport?.position() ?? 0, entry: this.current };
  }

  private publish(): void {
    const { session, current, folderRef: folder } = this;
    if (session.view !== 'files' || !session.volume || !this.holds(session.volume)) return;
    const { file, range } = session.selection;
    const kept = current && file && sameEntry(file, current) ? range : undefined;
    session.select({ folder, file: current && this.ref(current), range: kept });
  }

  private async enter(folder: FileRef, entry: EntryKey | undefined): Promise<void> {
    if (this.rows && !this.found && this.filter === '') this.places.set(this.folder.path, this.here());
    const { top, entry: last } = this.places.get(folder.path) ?? { top: 0 };
    // A deleted folder goes by its path, since an edit may bring a live one there.
    this.gone = folder.deleted !== undefined;
    this.folder = this.ref(this.gone ? { path: folder.path } : folder);
    this.wanted = undefined;
    this.filter = '';
    this.deep = this.enlarged = this.unhidden = false;
    this.show(undefined, -1, undefined);
    if (!(await this.list({ top, entry: entry ?? last }, entry !== undefined))) return;
    if (entry === undefined || this.current) return;
    this.unhidden = true;
    if (!(await this.list({ top, entry }, true)) || this.current) return;
    notices.show(`There is no “${baseName(entry.path)}” in ${folder.path}`);
    this.unhidden = false;
    await this.refresh();
  }

  /** Tells whether its answer is the one that is now shown. */
  private async list({ top, entry }: Place, toCursor: boolean): Promise<boolean> {
    const ticket = ++this.ticket;
    const { folder, order, filter, all } = this;
    // A jump to what is deleted waits for the search. Any other listing is made anew once that is over.
    const withDeleted =
      this.deleted.shown || (this.deleted.on && (this.gone || (toCursor && entry?.deleted !== undefined)));
    this.loading = true;
    try {
      const rows = await FolderRows.open({ folder, ...order, filter, all, foldersOnly: false, withDeleted }, entry);
      const [row] = await rows.fetch(rows.located < 0 ? [] : [rows.located]);
      if (ticket !== this.ticket) return false;
      this.show(rows, rows.located, row);
      this.gone = rows.gone;
      this.viewport?.scrollTo(top);
      if (row && toCursor) this.viewport?.reveal(rows.located);
      return true;
    } catch (error) {
      if (ticket !== this.ticket) return false;
      this.show(undefined, -1, undefined);
      this.error = messageOf(error);
      return false;
    }
  }

  private show(rows: Rows | undefined, cursor: number, current: FileRow | undefined): void {
    this.rows?.close();
    this.rows = rows;
    this.picks.set(cursor);
    this.current = current;
    this.error = undefined;
    this.loading = false;
  }
}
