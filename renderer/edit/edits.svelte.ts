import type { EditResult, FileRow } from '../../shared/answers';
import type { VolumeEditName } from '../../shared/ipc';
import { baseName, parentPath } from '../../shared/paths';
import type { DropTarget } from '../../shared/requests';
import { plural } from '../../shared/text';
import type { Browser } from '../files/browser.svelte';
import { resolvePath } from '../files/rows';
import { edit, messageOf, unwrap } from '../state/api';
import { claimRefusal, isCancelled } from '../state/refusal';
import { ask } from '../ui/ask';
import { capitalise, volumeFormat } from '../ui/format';
import { nameError } from './validate';

type Pending = Promise<EditResult | null>;

/** A question that takes one line of text. */
export interface Prompt {
  title: string;
  label: string;
  initial?: string;
  action: string;
  /** If this rejects, the error is shown and the user may try again. */
  submit(text: string): Promise<void>;
}

/** Edits find files by path, so editing a deleted entry would change a live file of the same name. */
const DELETED = 'What is deleted cannot be edited. Export it to keep it.';
const OFF = 'Editing is off, so nothing in the image can change.';
const NONE: ReadonlySet<string> = new Set();

function checked(name: string): string {
  const error = nameError(name);
  if (error) throw new Error(error);
  return name;
}

function subject(rows: FileRow[]): string {
  return rows.length === 1 ? `“${rows[0]!.name}”` : plural(rows.length, 'item');
}

/** The edits that Files offers in one volume, and those that the user is in the middle of. */
export class Edits {
  readonly browser: Browser;
  /** Why the last edit failed. */
  error: string | undefined = $state();
  /** What the last edit did. */
  outcome: string | undefined = $state();
  prompt: Prompt | undefined = $state.raw();
  /** The path of the row whose name is being typed. */
  renaming: string | undefined = $state();
  /** The path of the file that is open in the text editor. */
  text: string | undefined = $state();
  /** The paths that Paste moves. */
  cut = $state.raw(NONE);
  /** The edit that was last asked for. */
  private wanted: VolumeEditName | undefined;

  constructor(browser: Browser) {
    this.browser = browser;
  }

  get live(): Omit<DropTarget, 'folder'> {
    const { image, volume } = this.browser.volume;
    return { image, volume };
  }

  /** Whether the volume is being edited at all. */
  get on(): boolean {
    const { session, volume, volumeInfo } = this.browser;
    return session.editing && volume.at === undefined && !!volumeInfo?.can.edits.length;
  }

  /** Whether its edits wait for a commit. */
  get staged(): boolean {
    return !!this.browser.volumeInfo?.can.staged;
  }

  can(name: VolumeEditName): boolean {
    return !this.browser.inDeletedFolder && this.browser.session.canEdit(name, this.browser.volume);
  }

  /** Returns whether a requested edit can be made, and shows why if not. An open text editor blocks other edits. */
  permit(name: VolumeEditName, rows: FileRow[] = []): boolean {
    this.forgetMessages();
    const { session, volume, volumeInfo } = this.browser;
    if (volume.at !== undefined) this.error = 'An earlier state cannot be edited. Restore its files from History.';
    else if (this.browser.inDeletedFolder || rows.some(({ remains }) => remains)) this.error = DELETED;
    else if (session.summary.uneditable) this.error = session.summary.uneditable;
    else if (volumeInfo?.can.readOnly) this.error = `${capitalise(volumeInfo.can.readOnly)}.`;
    else if (!volumeInfo?.can.edits.includes(name))
      this.error = `Strata cannot make this change in ${volumeInfo && volumeFormat(volumeInfo)}.`;
    else if (!this.on) this.error = OFF;
    this.wanted = name;
    return this.error === undefined && this.text === undefined;
  }

  /** Whether the last edit failed only because editing is off. */
  get needsTurningOn(): boolean {
    return this.error === OFF;
  }

  /**
   * Turns editing on, then opens the text editor if the user had asked for it. Other edits are not retried, because
   * they would change something at once.
   */
  async turnOn(): Promise<void> {
    this.browser.viewport?.focus();
    if ((await this.browser.session.setEditing(true)) && this.wanted === 'saveFile') this.editText();
  }

  forgetMessages(): void {
    this.error = this.outcome = undefined;
  }

  closePrompt(): void {
    this.prompt = undefined;
    this.browser.viewport?.focus();
  }

  async add(pick: 'files' | 'folders'): Promise<void> {
    const folder = this.browser.folder.path;
    if (this.permit('add')) await this.attempt(() => edit('add', { ...this.live, folder, pick }));
  }

  async addDropped(files: File[], folder: string): Promise<void> {
    if (this.permit('add')) await this.attempt(() => unwrap(window.strata.addDropped(files, { ...this.live, folder })));
  }

  create(kind: 'newFolder' | 'newFile'): void {
    if (!this.permit(kind)) return;
    const folder = this.browser.folder.path;
    this.prompt = {
      title: kind === 'newFolder' ? 'New folder' : 'New file',
      label: 'Name',
      action: 'Create',
      submit: async (name) => this.finish(edit(kind, { ...this.live, folder, name: checked(name) })),
    };
  }

  startRename(): void {
    const { current, rowSelection, viewport } = this.browser;
    if (!this.permit('rename', current && [current]) || !current) return;
    this.browser.enlarge(false);
    rowSelection.set(rowSelection.cursor);
    viewport?.reveal(rowSelection.cursor);
    this.renaming = current.path;
  }

  rename(path: string, name: string): Promise<boolean> {
    return this.attempt(() => edit('rename', { ...this.live, path, name: checked(name) }));
  }

  endRename(path: string, refocus: boolean): void {
    if (this.renaming === path) this.renaming = undefined;
    if (refocus) this.browser.viewport?.focus();
  }

  async cutSelection(): Promise<void> {
    // eslint-disable-next-line svelte/prefer-svelte-reactivity -- It is replaced whole.
    this.cut = new Set((await this.selection('move')).map(({ path }) => path));
  }

  uncut(): void {
    this.cut = NONE;
  }

  async paste(folder = this.browser.folder.path): Promise<void> {
    if (await this.move([...this.cut], folder)) this.uncut();
  }

  async move(paths: string[], folder: string): Promise<boolean> {
    return this.permit('move') && this.attempt(() => this.moving(paths, folder));
  }

  async askWhereToMove(): Promise<void> {
    const rows = await this.selection('move');
    if (rows.length === 0) return;
    const here = this.browser.folder.path;
    const paths = rows.map(({ path }) => path);
    this.prompt = {
      title: `Move ${subject(rows)}`,
      label: 'To the folder',
      initial: here,
      action: 'Move',
      submit: (folder) => this.finish(this.moving(paths, resolvePath(here, folder))),
    };
  }

  async deleteSelection(): Promise<void> {
    const rows = await this.selection('delete');
    if (rows.length === 0) return;
    const folders = rows.some(({ type }) => type === 'dir') ? 'A folder goes with all that it holds. ' : '';
    const afterwards = this.staged
      ? 'This is staged: the image changes only when you commit.'
      : this.browser.volumeInfo?.can.history
        ? 'History can restore it until its space is used again.'
        : 'What you delete is removed from the volume.';
    const title = `Delete ${subject(rows)}?`;
    if (!(await ask({ title, message: folders + afterwards, answers: ['Delete'], dangerous: true }))) return;
    this.browser.viewport?.focus();
    await this.attempt(() => edit('delete', { ...this.live, paths: rows.map(({ path }) => path) }));
  }

  editText(row = this.browser.current): void {
    if (!this.permit('saveFile', row && [row]) || row?.type !== 'file') return;
    this.browser.enlarged = false;
    this.text = row.path;
  }

  closeText(): void {
    this.text = undefined;
  }

  private async selection(name: VolumeEditName): Promise<FileRow[]> {
    if (!this.permit(name)) return [];
    const rows = await this.browser.selected().catch((error: unknown) => {
      this.error = messageOf(error);
      return [];
    });
    return rows.length > 0 && this.permit(name, rows) ? rows : [];
  }

  private moving(all: string[], folder: string): Pending {
    const paths = all.filter((path) => parentPath(path) !== folder);
    if (paths.length === 0) return Promise.resolve(null);
    return edit('move', { ...this.live, paths, folder });
  }

  private async finish(pending: Pending): Promise<void> {
    const result = await pending;
    if (!result) return;
    this.outcome = `${result.message.replace(/\.$/, '')} · ${this.staged ? 'staged' : 'written to the image'}`;
    const here = result.paths.filter((path) => parentPath(path) === this.browser.folder.path);
    if (here.length > 0) await this.browser.selectCreated(here.map(baseName));
  }

  /** Runs an edit. Returns whether it succeeded, and shows the error if it did not. */
  private async attempt(start: () => Pending): Promise<boolean> {
    this.forgetMessages();
    try {
      await this.finish(start());
      return true;
    } catch (error) {
      if (!isCancelled(error)) this.error = claimRefusal(error);
      return false;
    }
  }
}
