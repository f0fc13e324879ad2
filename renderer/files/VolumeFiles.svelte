<script lang="ts">
  import ArchiveRestore from '@lucide/svelte/icons/archive-restore';
  import ScanSearch from '@lucide/svelte/icons/scan-search';
  import ArrowUp from '@lucide/svelte/icons/arrow-up';
  import Download from '@lucide/svelte/icons/download';
  import Eye from '@lucide/svelte/icons/eye';
  import EyeOff from '@lucide/svelte/icons/eye-off';
  import FolderX from '@lucide/svelte/icons/folder-x';
  import Lock from '@lucide/svelte/icons/lock';
  import { tick, untrack } from 'svelte';
  import type { FileInfo, FileRow } from '../../shared/answers';
  import type { VolumeInfo } from '../../shared/model';
  import { ORPHANS } from '../../shared/paths';
  import type { FileRef, VolumeRef } from '../../shared/requests';
  import { plural, printable } from '../../shared/text';
  import { editCommands } from '../edit/controls';
  import { Drag } from '../edit/drag.svelte';
  import EditBar from '../edit/EditBar.svelte';
  import { Edits } from '../edit/edits.svelte';
  import PromptDialog from '../edit/PromptDialog.svelte';
  import TextEditor from '../edit/TextEditor.svelte';
  import ImageDetails from '../inspector/ImageDetails.svelte';
  import VolumeDetails from '../inspector/VolumeDetails.svelte';
  import { query } from '../state/api';
  import { onDrop } from '../state/drops.svelte';
  import { notices } from '../state/notices.svelte';
  import { resource } from '../state/resource.svelte';
  import { onCommands, onSelection, type ViewProps } from '../state/view.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { findEverything } from '../recover/find-everything.svelte';
  import Banner from '../ui/Banner.svelte';
  import { volumeFormat, volumeTitle } from '../ui/format';
  import IconButton from '../ui/IconButton.svelte';
  import { MODIFIER } from '../ui/keys';
  import Placeholder from '../ui/Placeholder.svelte';
  import Splitter from '../ui/Splitter.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import { folderMenu, rowMenu } from './actions';
  import Breadcrumbs from './Breadcrumbs.svelte';
  import { Browser } from './browser.svelte';
  import ExportDialog, { type ExportSelection } from './ExportDialog.svelte';
  import FileInspector from './FileInspector.svelte';
  import FileList from './FileList.svelte';
  import FilterBox from './FilterBox.svelte';
  import FolderTree from './FolderTree.svelte';
  import LargePreview from './LargePreview.svelte';
  import ListStatus from './ListStatus.svelte';
  import { sameEntry } from './rows';

  const { session, active, volumeInfo, volume }: ViewProps & { volumeInfo: VolumeInfo; volume: VolumeRef } = $props();

  const browser = untrack(() => new Browser(session, volume));
  const edits = new Edits(browser);
  const drag = new Drag(edits);
  const rootName = $derived(volumeTitle(volumeInfo));
  const showHidden = $derived(!!workspace.host?.settings.showHidden);
  const withDeleted = $derived(browser.deleted.shown);
  const deletedOn = $derived(browser.deleted.on);
  const deletedFolderNote = $derived(
    browser.folder.path === ORPHANS
      ? 'These are deleted entries whose folder is not known.'
      : 'This folder is deleted. These are the entries that the volume still remembers.',
  );
  /** Whether the top folder holds nothing but a folder that formatting or mounting makes. */
  const looksNew = $derived(
    browser.folder.path === '/' &&
      browser.filter === '' &&
      !session.editing &&
      volume.at === undefined &&
      browser.rows?.count === 1 &&
      ['lost+found', 'System Volume Information'].includes(browser.rows.at(0)?.name ?? ''),
  );
  let treeWidth = $state(180);
  let filterBox = $state<FilterBox>();
  let editor = $state<TextEditor>();
  let exporting = $state.raw<ExportSelection>();

  const info = resource(() => browser.current && query('fileInfo', browser.ref(browser.current)));

  $effect(() => {
    void session.revision;
    untrack(() => browser.deleted.renew());
  });
  $effect(() => () => browser.deleted.turn(false));
  $effect(() => {
    void [session.generation, showHidden, withDeleted, deletedOn];
    untrack(() => browser.refresh());
  });
  onSelection(
    () => ({ session, active }),
    'files',
    (selection) => void browser.reveal(selection),
  );
  $effect(() => {
    const { value } = info;
    if (value && active) untrack(() => addRange(value));
  });
  onCommands(() => active, {
    find: () => (editor ? editor.find() : filterBox?.focus()),
    export: () => void exportSelection(),
    toggleDeleted,
    ...editCommands(edits),
  });
  $effect(() => {
    void [edits.on, browser.folder];
    untrack(() => edits.forgetMessages());
  });
  // An undo, discard or commit clears the last edit's message. An edit sets its message after its own change.
  $effect(() => {
    void session.generation;
    if (untrack(() => edits.staged)) edits.outcome = undefined;
  });
  // Only a drop on the file list adds to the image. Files dropped elsewhere are opened as images.
  onDrop(() => {
    if (!active || !edits.can('add') || editor) return undefined;
    return { label: 'Drop on the files to add, or here to open', take: (files) => window.strata.openDropped(files) };
  });
  // The list takes the focus back from the text editor.
  $effect(() => (editor ? () => void tick().then(() => browser.viewport?.focus()) : undefined));

  /** Adds the file's first byte range to the selection once it is known. The other views need it to follow the file. */
  function addRange(known: FileInfo): void {
    const { selection } = session;
    if (!selection.file || selection.range || !known.firstBytes || !sameEntry(selection.file, known)) return;
    session.select({ ...selection, range: known.firstBytes });
  }

  function toggleDeleted(): void {
    if (browser.volumeInfo?.can.deleted) browser.deleted.turn(!deletedOn);
    else
      notices.show(
        `Strata finds no deleted entries in ${volumeFormat(volumeInfo)}. Recover can still search its bytes.`,
      );
  }

  function exportFolder(folder: FileRef): void {
    exporting = { count: 1, first: folder.path, load: () => Promise.resolve([folder]) };
  }

  /** Exports the selected rows, or everything in the list if nothing is selected. */
  async function exportSelection(): Promise<void> {
    const { rowSelection, rows, filter, folderRef: folder } = browser;
    if (rowSelection.size === 0 && filter === '') return exportFolder(folder);
    if (rowSelection.size === 0) rowSelection.all(rows?.count ?? 0);
    const indices = rowSelection.indices();
    const [first] = (await rows?.fetch(indices.slice(0, 1)).catch(notices.fail)) ?? [];
    if (rows && first) exporting = { count: indices.length, first: first.path, load: () => rows.fetch(indices) };
  }

  function menuOfFolder(folder = browser.folderRef): void {
    void folderMenu(edits, folder, () => exportFolder(folder));
  }

  function menuOfRow(row?: FileRow): void {
    if (row) void rowMenu(edits, row, () => void exportSelection());
    else menuOfFolder();
  }
</script>

{#snippet textEditor()}
  {#if edits.text !== undefined}<TextEditor {edits} path={edits.text} {active} bind:this={editor} />{/if}
{/snippet}

<ViewLayout cover={edits.text === undefined ? undefined : textEditor}>
  {#snippet toolbar()}
    <IconButton
      icon={ArrowUp}
      label="Parent folder"
      disabled={browser.folder.path === '/'}
      onclick={() => browser.up()}
    />
    <Breadcrumbs {browser} {rootName} />
    <FilterBox {browser} bind:this={filterBox} />
    {#if browser.volumeInfo?.can.deleted}
      <button class="button" title="Show deleted files and folders" aria-pressed={deletedOn} onclick={toggleDeleted}>
        {#if deletedOn}<Eye size={14} />{:else}<EyeOff size={14} />{/if}Deleted
      </button>
    {/if}
    <button class="button" disabled={browser.filter !== '' && !browser.rows?.count} onclick={exportSelection}>
      <Download size={14} />Export…
    </button>
  {/snippet}

  {#if edits.on && !browser.inDeletedFolder}<EditBar {edits} />{/if}
  <div class="panes">
    <div class="tree" style:width="{treeWidth}px">
      <FolderTree {browser} {drag} {rootName} {showHidden} onmenu={menuOfFolder} />
      <Splitter label="Folder tree width" bind:size={treeWidth} min={120} max={420} />
    </div>
    <div class="list">
      <FileList {edits} {drag} onmenu={menuOfRow} ontype={() => filterBox?.focus()} />
      {#if browser.inDeletedFolder}
        <Banner icon={FolderX} message={deletedFolderNote} />
      {:else if volumeInfo.formerFrom}
        <Banner
          icon={ArchiveRestore}
          message="A former volume, rebuilt from {volumeInfo.formerFrom}. Files may be overwritten."
        />
      {:else if looksNew}
        <Banner icon={ScanSearch} message="This volume looks newly formatted. Its earlier files may still be there.">
          <button class="button" onclick={() => findEverything(session)}>Find everything</button>
        </Banner>
      {/if}
    </div>
    {#if browser.enlarged && browser.current}<LargePreview {browser} row={browser.current} />{/if}
  </div>

  {#if edits.needsTurningOn}
    <Banner icon={Lock} message={edits.error!} ondismiss={() => edits.forgetMessages()}>
      <button class="button" onclick={() => edits.turnOn()}>Turn editing on</button>
    </Banner>
  {:else if edits.error}
    <Banner kind="error" message={edits.error} ondismiss={() => edits.forgetMessages()} />
  {/if}

  {#snippet status()}
    <ListStatus {browser} />
    <span class="spacer"></span>
    <span class="clip" aria-live="polite">
      {edits.cut.size > 0
        ? `${plural(edits.cut.size, 'item')} cut. Paste with ${MODIFIER}+V.`
        : printable(edits.outcome ?? '')}
    </span>
  {/snippet}

  {#snippet inspector()}
    {#if browser.rowSelection.size > 1}
      <Placeholder title="{plural(browser.rowSelection.size, 'item')} selected">
        <button class="button" onclick={exportSelection}>Export them…</button>
      </Placeholder>
    {:else if browser.current}
      <FileInspector {edits} row={browser.current} {info} />
    {:else}
      <VolumeDetails {session} {volumeInfo} />
      <ImageDetails {session} />
    {/if}
  {/snippet}
</ViewLayout>
{#if edits.prompt}<PromptDialog prompt={edits.prompt} onclose={() => edits.closePrompt()} />{/if}
{#if exporting}<ExportDialog {browser} chosen={exporting} onclose={() => (exporting = undefined)} />{/if}

<style>
  .panes,
  .list {
    display: flex;
    flex: 1;
    min-width: 0;
    min-height: 0;
  }

  .panes {
    container-type: inline-size;
  }

  .list {
    flex-direction: column;
  }

  .tree {
    --gutter: auto;

    display: flex;
    flex: none;
    max-width: 50%;
  }

  @container (max-width: 480px) {
    .tree {
      display: none;
    }
  }
</style>
