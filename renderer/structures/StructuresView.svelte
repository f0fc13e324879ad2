<script lang="ts">
  import Binary from '@lucide/svelte/icons/binary';
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import ChevronsDownUp from '@lucide/svelte/icons/chevrons-down-up';
  import ListTree from '@lucide/svelte/icons/list-tree';
  import Pencil from '@lucide/svelte/icons/pencil';
  import { untrack } from 'svelte';
  import { formatHex, plural, printable } from '../../shared/text';
  import { follow, saveRange } from '../hex/actions';
  import EditNotes from '../hex/EditNotes.svelte';
  import { contextMenu, copyText, edit } from '../state/api';
  import { notices } from '../state/notices.svelte';
  import { onSelection, type ViewProps } from '../state/view.svelte';
  import { claimFocus } from '../ui/focus';
  import { exactSize, span } from '../ui/format';
  import IconButton from '../ui/IconButton.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import Splitter from '../ui/Splitter.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import { StructureBrowser } from './browser.svelte';
  import { FieldEditor } from './editor.svelte';
  import FieldTable from './FieldTable.svelte';
  import RecordBytes from './RecordBytes.svelte';
  import StructureTree from './StructureTree.svelte';

  const { session, active }: ViewProps = $props();
  /** The number of breadcrumbs shown, counted from the end of the path. */
  const CRUMBS = 3;

  let tree = $state<StructureTree>();
  let treeWidth = $state(260);
  let table = $state<FieldTable>();
  const browser = untrack(() => new StructureBrowser(session));
  const editor = untrack(() => new FieldEditor(session, browser));

  const { record, field, lost } = $derived(browser);
  const badChecksums = $derived(record?.fields.filter(({ checksum }) => checksum?.good === false).length ?? 0);
  const checked = $derived(record?.fields.some(({ checksum }) => checksum));

  onSelection(
    () => ({ session, active }),
    'structures',
    (selection) => void browser.reveal(selection).then(takeKeys),
  );

  $effect(() => {
    void session.generation;
    if (active) untrack(() => void browser.refresh().then(takeKeys));
  });
  $effect(() => {
    if (active) takeKeys();
  });

  function takeKeys(): void {
    claimFocus(() => (active ? tree : undefined));
  }

  function showInHex(): void {
    session.go('hex', browser.selection());
  }

  function activate(): void {
    if (editor.enabled) void editor.start();
    else if (field?.link) follow(session, field.link);
    else showInHex();
  }

  function collapseAll(): void {
    browser.tree.collapseAll();
    if (browser.cursor.length > 1) void browser.choose(browser.cursor.slice(0, 1));
  }

  function showMenu(): void {
    const { range } = browser.selection();
    const [link, value, fields] = [field?.link, field?.value, record?.fields ?? []];
    const lines = fields.map(({ name, value, meaning }) =>
      printable(`${name} = ${value}${meaning ? ` (${meaning})` : ''}`),
    );
    const editable = editor.enabled ? field : undefined;
    const bad = editable?.checksum?.good === false ? editable : undefined;
    void contextMenu([
      { label: 'Follow Pointer', run: link && (() => follow(session, link)) },
      { label: 'Show in Hex', run: range && showInHex },
      null,
      { label: 'Edit Value', run: editable && (() => editor.start()) },
      { label: 'Recompute Checksum', run: bad && (() => editor.recompute(bad)) },
      null,
      { label: 'Copy Value', run: value === undefined ? undefined : () => copyText(printable(value)) },
      { label: 'Copy All Fields', run: lines.length > 0 ? () => copyText(lines.join('\n')) : undefined },
      {
        label: 'Save Bytes…',
        run: range && (() => saveRange(session, browser.disk.source, { offset: range.offset, length: range.length })),
      },
    ]);
  }
</script>

<ViewLayout>
  {#snippet toolbar()}
    <IconButton icon={ChevronsDownUp} label="Collapse all" onclick={collapseAll} />
    <nav aria-label="Path of the record">
      {#if record && record.trail.length > CRUMBS}<span>…</span>{/if}
      {#each record?.trail ?? [] as { label }, depth (depth)}
        {@const fromEnd = record!.trail.length - 1 - depth}
        {#if fromEnd < CRUMBS}
          {#if depth > 0}<ChevronRight size={12} />{/if}
          <button
            class="clip"
            title={printable(label)}
            aria-current={fromEnd === 0 ? 'location' : undefined}
            onclick={() => session.go('structures', { structure: record?.path.slice(0, depth + 1) })}
          >
            {printable(label)}
          </button>
        {/if}
      {/each}
    </nav>
    {#if badChecksums > 0}
      <span class="badge bad">{plural(badChecksums, 'bad checksum')}</span>
    {:else if checked}
      <span class="badge good">Good checksum</span>
    {/if}
    <IconButton icon={Pencil} label="Edit the field (F2)" disabled={!field} onclick={() => editor.start()} />
    <button class="button" disabled={!browser.selection().range} onclick={showInHex}>
      <Binary size={14} />Show in Hex
    </button>
  {/snippet}

  <div class="panes">
    <div class="tree" style:width="{treeWidth}px">
      <StructureTree bind:this={tree} {browser} onmenu={showMenu} />
    </div>
    <Splitter label="Tree width" bind:size={treeWidth} min={160} max={560} />
    <div class="record" class:stale={browser.loading && record} aria-busy={browser.loading}>
      {#if record?.fields.length}
        <FieldTable
          bind:this={table}
          key={record.path.join('/')}
          disk={browser.disk}
          {editor}
          fields={record.fields}
          start={record.range?.offset ?? 0}
          cursor={browser.fieldIndex}
          onmove={(index) => browser.chooseField(index)}
          onfollow={(link) => follow(session, link)}
          onactivate={activate}
          onmenu={showMenu}
        />
      {:else if lost}
        <Placeholder
          icon={ListTree}
          title="{lost.label} can no longer be decoded"
          message={session.staged.steps > 0
            ? 'A staged edit has made it unreadable. The image itself is unchanged.'
            : 'The image has changed, and no longer has this record.'}
        >
          {#if session.staged.undo !== undefined}
            <button class="button" onclick={() => edit('undo', { image: session.id }).catch(notices.fail)}>
              Undo the last edit
            </button>
          {/if}
        </Placeholder>
      {:else if browser.error ?? record?.error}
        <Placeholder kind="error" title="This record cannot be decoded" message={browser.error ?? record?.error} />
      {:else if record}
        <Placeholder icon={ListTree} title={record.label} message={record.summary ?? 'It has no fields of its own.'}>
          {#if record.expandable}
            <button class="button" onclick={() => browser.openFirstPart()}>Open its first part</button>
          {/if}
        </Placeholder>
      {:else if browser.loading}
        <Placeholder kind="loading" />
      {:else}
        <Placeholder icon={ListTree} title="No record" message={browser.note ?? 'Nothing is decoded here.'}>
          <button class="button" onclick={() => session.showView('hex')}>Open Hex</button>
        </Placeholder>
      {/if}
    </div>
  </div>
  <EditNotes {session} {active} bind:refusal={editor.refusal} ondone={() => (table ?? tree)?.focus()} />

  {#snippet status()}
    {#if record?.range}<span>
        {span(record.range)}{browser.device === undefined ? '' : ` on device ${browser.device}`}
      </span><span>{exactSize(record.range.length)}</span>{/if}
    {#if record?.fields.length}<span>{plural(record.fields.length, 'field')}</span>{/if}
    {#if field}<span class="clip">{printable(field.name)} at {formatHex(field.offset)}</span>{/if}
  {/snippet}

  {#snippet inspector()}
    <RecordBytes {session} {browser} />
  {/snippet}
</ViewLayout>

<style>
  nav {
    display: flex;
    flex: 1 1 0;
    align-items: center;
    gap: 2px;
    min-width: 0;
    color: var(--muted);
  }

  nav button {
    padding: 3px 4px;
    border-radius: var(--radius);
  }

  nav button:hover {
    background: var(--hover);
  }

  nav button[aria-current] {
    flex-shrink: 0.1;
    color: var(--text);
    font-weight: 600;
  }

  .panes,
  .tree,
  .record {
    display: flex;
    min-width: 0;
    min-height: 0;
  }

  .panes,
  .record {
    flex: 1;
  }

  .tree {
    flex: none;
    max-width: 55%;
  }

  .record {
    flex-direction: column;
  }

  .stale {
    opacity: 0.35;
    transition: opacity 0.1s 0.15s;
  }
</style>
