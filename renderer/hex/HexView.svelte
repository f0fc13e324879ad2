<script lang="ts">
  import Binary from '@lucide/svelte/icons/binary';
  import Copy from '@lucide/svelte/icons/copy';
  import Download from '@lucide/svelte/icons/download';
  import PaintBucket from '@lucide/svelte/icons/paint-bucket';
  import SearchIcon from '@lucide/svelte/icons/search';
  import Type from '@lucide/svelte/icons/type';
  import { tick, untrack } from 'svelte';
  import type { ByteRange } from '../../shared/model';
  import { formatCount, formatHex, formatSize, plural } from '../../shared/text';
  import { placeLabel } from '../layers/labels';
  import { contextMenu, copyText } from '../state/api';
  import { onCommands, onSelection, type ViewProps } from '../state/view.svelte';
  import { claimFocus } from '../ui/focus';
  import { capitalise } from '../ui/format';
  import IconButton from '../ui/IconButton.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import { narrowestAt } from '../ui/ranges';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import { copyRange, follow, saveRange } from './actions';
  import { unitAt } from './address';
  import ByteGrid from './ByteGrid.svelte';
  import ByteInspector from './ByteInspector.svelte';
  import EditNotes from './EditNotes.svelte';
  import { HexEditor } from './editor.svelte';
  import { fieldsNear } from './fields.svelte';
  import FillDialog from './FillDialog.svelte';
  import FindBar from './FindBar.svelte';
  import { type Pane } from './geometry';
  import GoTo from './GoTo.svelte';
  import { hitsIn } from './hits';
  import { HexPlace } from './place.svelte';
  import type { Search } from './search.svelte';
  import SourcePicker from './SourcePicker.svelte';
  import { unitsOf } from './units.svelte';

  const { session, active }: ViewProps = $props();
  const place = untrack(() => new HexPlace(session));
  const editor = untrack(() => new HexEditor(session, place));
  const units = untrack(() => unitsOf(session, place));

  let grid = $state<ByteGrid>();
  let goTo = $state<GoTo>();
  let findBar = $state<FindBar>();
  let finding = $state(false);
  let filling = $state(false);
  let search = $state.raw<Search>();
  let visibleRange = $state.raw<ByteRange>({ offset: 0, length: 0 });

  const bytes = $derived(place.opened?.bytes.size ? place.opened.bytes : undefined);
  const visibleFields = fieldsNear(
    () => bytes,
    () => visibleRange,
  );
  const atCursor = fieldsNear(
    () => bytes,
    () => ({ offset: place.range.offset, length: 1 }),
  );
  const field = $derived(
    narrowestAt(atCursor.list, place.range.offset) ?? narrowestAt(visibleFields.list, place.range.offset),
  );

  onSelection(
    () => ({ session, active }),
    'hex',
    (selection) => void place.reveal(selection).then(focusGrid),
  );
  onCommands(() => active, {
    goTo: () => goTo?.focus(),
    find,
    findNext: () => void openFind().then(() => findBar?.step(1)),
    findPrevious: () => void openFind().then(() => findBar?.step(-1)),
    export: save,
  });

  $effect(() => {
    void session.generation;
    untrack(() => {
      editor.changed();
      void place.reload();
    });
  });
  $effect(() => {
    if (active) focusGrid();
  });

  function focusGrid(): void {
    claimFocus(() => (active ? grid : undefined));
  }

  function openFind(): Promise<void> {
    finding = true;
    return tick();
  }

  function find(): void {
    void openFind().then(() => findBar?.focus());
  }

  function closeFind(): void {
    finding = false;
    grid?.focus();
  }

  function copy(as: Pane): void {
    void copyRange(place.source, place.range, as);
  }

  function save(): void {
    if (bytes) saveRange(session, place.source, place.range);
  }

  function fill(): void {
    filling = editor.allowed();
  }

  function showRecord(): void {
    session.go('structures', { ...place.selection(), structure: field?.structure });
  }

  function showMenu(): void {
    const [chosen, link] = [field, field?.link];
    void contextMenu([
      { label: 'Copy as Hex', run: () => copy('hex') },
      { label: 'Copy as Text', run: () => copy('text') },
      { label: 'Copy Offset', run: () => copyText(formatHex(place.range.offset)) },
      { label: 'Save Selection…', run: save },
      { label: 'Fill Selection…', run: editor.enabled ? fill : undefined },
      null,
      { label: 'Select Field', run: chosen && (() => place.select(chosen)) },
      { label: 'Follow Pointer', run: link && (() => follow(session, link)) },
      { label: 'Show in Structures', run: showRecord },
      { label: 'Show on Map', run: place.onDisk ? () => session.go('map', place.selection()) : undefined },
    ]);
  }
</script>

<ViewLayout>
  {#snippet toolbar()}
    <SourcePicker {session} {place} />
    <GoTo
      bind:this={goTo}
      units={units.all}
      cursor={place.caret.head}
      size={bytes?.size ?? 0}
      ongo={(offset) => place.go({ offset, length: 1 })}
      onleave={() => grid?.focus()}
    />
    <span class="spacer"></span>
    {#if editor.enabled}
      <IconButton icon={PaintBucket} label="Fill selection (Delete)" disabled={!bytes} onclick={fill} />
    {/if}
    <IconButton icon={SearchIcon} label="Find" aria-pressed={finding} onclick={finding ? closeFind : find} />
    <IconButton icon={Copy} label="Copy as hex" disabled={!bytes} onclick={() => copy('hex')} />
    <IconButton icon={Type} label="Copy as text" disabled={!bytes} onclick={() => copy('text')} />
    <IconButton icon={Download} label="Save selection" disabled={!bytes} onclick={save} />
  {/snippet}

  <FindBar bind:this={findBar} bind:search {place} shown={finding} onclose={closeFind} />
  {#if bytes}
    {#if place.missed !== undefined}
      <p class="missed" role="alert">
        The chosen bytes at {formatHex(place.missed)} lie past the end. This is the last byte.
      </p>
    {/if}
    <ByteGrid
      bind:this={grid}
      label="Bytes"
      cells={bytes}
      caret={place.caret}
      jumps={place.jumps}
      fields={visibleFields.list}
      hits={search && hitsIn(search.hits, visibleRange)}
      onmove={(caret) => place.move(caret)}
      {editor}
      onfill={fill}
      oncopy={copy}
      onactivate={showRecord}
      onmenu={showMenu}
      onsight={(range) => (visibleRange = range)}
    />
  {:else if place.error}
    <Placeholder kind="error" title="These bytes cannot be shown" message={place.error}>
      <button
        class="button"
        onclick={() => session.go('hex', { within: { source: { kind: 'disk', image: session.id } } })}
      >
        Show the whole disk
      </button>
    </Placeholder>
  {:else if place.opened}
    <Placeholder icon={Binary} title="No bytes" message="This {place.source.kind} is empty." />
  {:else}
    <Placeholder kind="loading" />
  {/if}
  <EditNotes {session} {active} bind:refusal={editor.refusal} ondone={() => grid?.focus()} />
  {#if filling}
    <FillDialog range={place.range} onfill={(pattern) => editor.fill(pattern)} onclose={() => (filling = false)} />
  {/if}

  {#snippet status()}
    {#if bytes}
      {@const { offset, length } = place.range}
      <span>Offset <b>{formatHex(offset)}</b> ({formatCount(offset)})</span>
      {#if length > 1}<span><b>{plural(length, 'byte')}</b> selected</span>{/if}
      {#each units.here as unit (unit.name)}
        {@const number = unitAt(unit, offset)}
        {#if number !== undefined}<span>{capitalise(unit.name)} <b>{formatCount(number)}</b></span>{/if}
      {/each}
      {#if place.onDisk && place.onDisk.offset !== offset}<span>
          {placeLabel(place.onDisk)}
          <b>{formatHex(place.onDisk.offset)}</b>
        </span>{/if}
      <span class="spacer"></span>
      <span>{formatSize(bytes.size)}</span>
    {/if}
  {/snippet}

  {#snippet inspector()}
    {#if bytes}<ByteInspector {session} {place} {bytes} fields={atCursor} {field} onrecord={showRecord} />{/if}
  {/snippet}
</ViewLayout>

<style>
  b {
    color: var(--text);
    font-weight: normal;
    font-variant-numeric: tabular-nums;
    user-select: text;
  }

  .missed {
    padding: 5px 10px;
    background: var(--warn-bg);
    color: var(--warn);
  }
</style>
