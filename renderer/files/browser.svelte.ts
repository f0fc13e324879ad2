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
import { RowSelection } from './row-selection.svelte';
import { refOf, sameEntry, type EntryKey, type Order, type Rows, type SortKey } from './rows';

/** Controls the scroll position and focus of the file list. */
export interface Viewport {
  position(): number;
  scrollTo(pixels: number): void;
  reveal(index: number): void;
  focus(): void;
}

interface ListPosition {
  top: number;
  /** The entry under the cursor. */
  entry?: EntryKey;
}

/** A larger selection is dropped on sorting, because finding each row's new index costs a request. */
const MAX_FOLLOWED = 512;

/** The state of the Files view for one volume: its folder, order, filter and selection. */
export class Browser {
  readonly session: Session;
  readonly volume: VolumeRef;
  readonly rowSelection = new RowSelection();
  readonly deleted: DeletedSearch;
  viewport: Viewport | undefined;
  folder: FileRef = $state.raw()!;
  order: Order = $state.raw({ sort: 'name', descending: false });
  filter = $state('');
  /** Whether the filter also searches the subfolders. */
  deep = $state(false);
  /** Whether the preview covers the list. */
  enlarged = $state(false);
  rows: Rows | undefined = $state.raw();
  error: string | undefined = $state();
  loading = $state(false);
  /** The row under the cursor. It is kept here because its page may be evicted from the cache. */
  current: FileRow | undefined = $state.raw();
  /** Whether the current folder is deleted. */
  inDeletedFolder = $state(false);
  /** Set by a jump to a hidden file. Hidden files are then listed until the user leaves the folder. */
  private forceShowHidden = false;
  private readonly places = new SvelteMap<string, ListPosition>();
  /** Entries to select. They are kept until a listing shows them, because a later refresh may finish first. */
  private wanted: EntryKey[] | undefined;
  private requestId = 0;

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
    return this.forceShowHidden || !!workspace.host?.settings.showHidden;
  }

  get found(): FoundRows | undefined {
    return this.rows instanceof FoundRows ? this.rows : undefined;
  }

  /** A reference to the current folder that also says whether it is deleted. */
  get folderRef(): FileRef {
    return this.inDeletedFolder ? this.ref({ path: this.folder.path, deleted: DELETED_FOLDER }) : this.folder;
  }

  attach(viewport: Viewport): void {
    this.viewport = viewport;
  }

  ref(entry: EntryKey): FileRef {
    return refOf(this.volume, entry);
  }

  /** Opens a folder and adds a step to the navigation history. */
  open(entry: EntryKey, select?: EntryKey): void {
    if (sameEntry(entry, this.folder) && !select && !this.found) return;
    this.publish();
    this.session.go('files', { folder: this.ref(entry), file: select && this.ref(select) });
  }

  /** Switches the window to this image, this volume and the Files view. */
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

  /** Loads the row under the cursor and makes it the session's selection, which the other views follow. */
  async follow(): Promise<void> {
    const { rows } = this;
    const { cursor } = this.rowSelection;
    const [row] = (await rows?.fetch(cursor < 0 ? [] : [cursor]).catch(notices.fail)) ?? [];
    if (rows !== this.rows || cursor !== this.rowSelection.cursor) return;
    this.current = row;
    if (!row) this.enlarged = false;
    this.publish();
  }

  selected(): Promise<FileRow[]> {
    return this.rows?.fetch(this.rowSelection.indices()) ?? Promise.resolve([]);
  }

  async sortBy(sort: SortKey): Promise<void> {
    const shown = this.found ? this.found.order : this.order;
    this.order = { sort, descending: shown?.sort === sort ? !shown.descending : sort === 'size' || sort === 'mtime' };
    const { rows, rowSelection, found } = this;
    const everything = rowSelection.size > 1 && rowSelection.size === rows?.count;
    const followed = rowSelection.size > 1 && rowSelection.size <= MAX_FOLLOWED ? await this.selected() : [];
    if (found) {
      found.sortBy(this.order);
      rowSelection.set(this.current ? await found.locate(this.current) : -1);
      this.viewport?.reveal(Math.max(0, rowSelection.cursor));
    } else if (!(await this.list({ top: 0, entry: this.current }, true))) return;
    const sorted = this.rows!;
    const indices = await Promise.all(followed.map((row) => sorted.locate(row)));
    if (sorted !== this.rows) return;
    if (everything) rowSelection.all(sorted.count);
    else if (indices.length > 0) rowSelection.set(rowSelection.cursor, indices);
  }

  setFilter(filter: string, deep: boolean): void {
    this.filter = filter;
    this.deep = deep;
  }

  enlarge(enlarged: boolean): void {
    this.enlarged = enlarged;
    this.viewport?.focus();
  }

  /** Lists the folder again with the current filter. */
  async refilter(): Promise<void> {
    this.enlarged = false;
    if (!this.deep || this.filter === '') return void (await this.list({ top: 0, entry: this.current }, true));
    this.requestId++;
    const { folder, filter, all } = this;
    this.show(new FoundRows({ folder, filter, all, withDeleted: this.deleted.shown }), -1, undefined);
    this.viewport?.scrollTo(0);
  }

  /** Reloads the list and keeps the selection. If the cursor's row is gone, the cursor moves to a neighbour. */
  async refresh(): Promise<void> {
    if (this.inDeletedFolder && !this.deleted.on) return this.leaveDeleted();
    if (this.found) return this.refilter();
    const { rowSelection, rows, current, wanted } = this;
    const { cursor } = rowSelection;
    const picked = rowSelection.size > 1 && rowSelection.size <= MAX_FOLLOWED ? rowSelection.indices() : [];
    const entries = wanted ?? picked.flatMap((index) => rows?.at(index) ?? []);
    if (!(await this.list({ ...this.here(), entry: wanted?.[0] ?? current }, !!wanted))) return;
    this.wanted = undefined;
    const fresh = this.rows!;
    const located = await Promise.all(entries.map((entry) => fresh.locate(entry))).catch(() => []);
    const indices = located.filter((index) => index >= 0);
    if (fresh !== this.rows) return;
    if (indices.length > 0) rowSelection.set(this.current ? rowSelection.cursor : indices[0]!, indices);
    else if (!this.current) rowSelection.set(Math.min(cursor, fresh.count - 1));
    if (wanted || (current && (current.path !== this.current?.path || current.deleted !== this.current.deleted)))
      await this.follow();
  }

  /** Selects the entries that an edit has added to the folder. */
  async selectCreated(names: string[]): Promise<void> {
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

  private here(): ListPosition {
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
    // A deleted folder is identified by its path alone, because an edit may create a live folder at that path.
    this.inDeletedFolder = folder.deleted !== undefined;
    this.folder = this.ref(this.inDeletedFolder ? { path: folder.path } : folder);
    this.wanted = undefined;
    this.filter = '';
    this.deep = this.enlarged = this.forceShowHidden = false;
    this.show(undefined, -1, undefined);
    if (!(await this.list({ top, entry: entry ?? last }, entry !== undefined))) return;
    if (entry === undefined || this.current) return;
    this.forceShowHidden = true;
    if (!(await this.list({ top, entry }, true)) || this.current) return;
    notices.show(`There is no “${baseName(entry.path)}” in ${folder.path}`);
    this.forceShowHidden = false;
    await this.refresh();
  }

  /** Lists the current folder. Returns false if that failed or a newer request replaced it. */
  private async list({ top, entry }: ListPosition, toCursor: boolean): Promise<boolean> {
    const requestId = ++this.requestId;
    const { folder, order, filter, all } = this;
    // A jump to a deleted entry waits for the search for deleted files. Other listings reload when it ends.
    const withDeleted =
      this.deleted.shown || (this.deleted.on && (this.inDeletedFolder || (toCursor && entry?.deleted !== undefined)));
    this.loading = true;
    try {
      const rows = await FolderRows.open({ folder, ...order, filter, all, foldersOnly: false, withDeleted }, entry);
      const [row] = await rows.fetch(rows.located < 0 ? [] : [rows.located]);
      if (requestId !== this.requestId) return false;
      this.show(rows, rows.located, row);
      this.inDeletedFolder = rows.isDeleted;
      this.viewport?.scrollTo(top);
      if (row && toCursor) this.viewport?.reveal(rows.located);
      return true;
    } catch (error) {
      if (requestId !== this.requestId) return false;
      this.show(undefined, -1, undefined);
      this.error = messageOf(error);
      return false;
    }
  }

  private show(rows: Rows | undefined, cursor: number, current: FileRow | undefined): void {
    this.rows?.close();
    this.rows = rows;
    this.rowSelection.set(cursor);
    this.current = current;
    this.error = undefined;
    this.loading = false;
  }
}
