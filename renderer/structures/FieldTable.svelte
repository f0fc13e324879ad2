<!-- The fields of one record. It is virtual, because a block of pointers has thousands. -->
<script lang="ts">
  import ArrowRight from '@lucide/svelte/icons/arrow-right';
  import { untrack } from 'svelte';
  import type { FieldView, Link } from '../../shared/model';
  import { formatHex, printable } from '../../shared/text';
  import { PAGE_SIZE, type Cells } from '../hex/pages';
  import { copyText } from '../state/api';
  import RowLink from '../ui/RowLink.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import type { FieldEditor } from './editor.svelte';
  import FieldInput from './FieldInput.svelte';

  interface Props {
    /** Identifies the record. When it changes, the table scrolls back to the top. */
    key: string;
    fields: FieldView[];
    disk: Cells;
    editor: FieldEditor;
    /** Where the record starts on the disk. */
    start: number;
    cursor: number;
    onmove: (index: number) => void;
    onfollow: (link: Link) => void;
    onactivate: () => void;
    onmenu: () => void;
  }

  const { key, fields, disk, editor, start, cursor, onmove, onfollow, onactivate, onmenu }: Props = $props();
  const help = $props.id();

  let list: VirtualList;
  let height = $state(0);
  let sight = $state.raw({ first: 0, end: 0 });
  const measured = $derived(height > 0);
  const record = $derived(key);
  const { draft } = $derived(editor);

  $effect(() => {
    void record;
    untrack(() => list.scrollTo(0));
  });
  $effect(() => {
    void [record, draft];
    if (cursor >= 0 && measured) untrack(() => list.reveal(cursor));
  });

  $effect(() => {
    const stops = fields
      .slice(sight.first, sight.end)
      .map(({ offset, length }) => disk.watch({ offset, length: Math.min(length, PAGE_SIZE) }));
    return () => stops.forEach((stop) => stop());
  });

  export function focus(): void {
    // The list may be gone, because an edit can make the record unreadable.
    list?.focus();
  }

  function leave(): void {
    editor.cancel();
    focus();
  }

  function recompute(field: FieldView): void {
    focus();
    void editor.recompute(field);
  }

  function onkey(event: KeyboardEvent): void {
    const field = fields[cursor];
    if (event.key === 'F2') void editor.start();
    if (!field || !(event.ctrlKey || event.metaKey) || event.key !== 'c') return;
    event.preventDefault();
    copyText(printable(field.value));
  }

  const relative = (offset: number): string => (offset < start ? '' : formatHex(offset - start, 2));
</script>

<div class="table" bind:clientHeight={height}>
  <div class="columns head muted" aria-hidden="true">
    <span class="offset">Offset</span><span>Field</span><span class="type">Type</span><span>Value</span><span>
      Meaning
    </span>
  </div>
  <VirtualList
    bind:this={list}
    label="Fields"
    count={fields.length}
    {cursor}
    {onmove}
    {onactivate}
    {onmenu}
    {onkey}
    onrange={(first, end) => (sight = { first, end })}
  >
    {#snippet row(index)}
      {@const field = fields[index]!}
      {@const { name, offset, type, value, meaning, checksum, link } = field}
      {@const staged = disk.stagedIn(field).length > 0}
      <div class="columns" class:staged>
        <span class="offset mono muted clip">{relative(offset)}</span>
        <span class="name mono clip" title={printable(name)}><bdi>{printable(name)}</bdi></span>
        <span class="type mono muted clip">{type}</span>
        {#if draft && index === cursor}
          <FieldInput {editor} {draft} {help} onleave={leave} />
        {:else}
          <span class="value mono clip" class:muted={value === '0' && !staged} title={printable(value)}>
            {printable(value)}
          </span>
          <span class="meaning">
            {#if staged && checksum?.good !== false}<span class="badge warn">Staged</span>{/if}
            {#if checksum}
              <span class="badge {checksum.good ? 'good' : 'bad'}">{checksum.good ? 'Good' : 'Bad'}</span>
              {#if !checksum.good && editor.enabled}
                <RowLink title="Set it to {checksum.expected}" onclick={() => recompute(field)}>Recompute</RowLink>
              {:else if !checksum.good}
                <span class="clip">should be {checksum.expected}</span>
              {/if}
            {/if}
            {#if link}
              <!-- Keyboard users reach the same link in the pane beside the bytes. -->
              <RowLink title={printable(link.label)} onclick={() => onfollow(link)}>
                <ArrowRight size={12} /><span class="clip">{printable(link.label)}</span>
              </RowLink>
            {/if}
            {#if meaning}<span class="clip muted" title={printable(meaning)}>{printable(meaning)}</span>{/if}
          </span>
        {/if}
      </div>
    {/snippet}
  </VirtualList>
  {#if editor.enabled}
    <p id={help} class="help" class:invalid={draft?.error} aria-live="polite">
      {#if draft?.error}
        {printable(draft.error)}
      {:else if draft}
        <span class="clip">{draft.field.type}: {draft.hint}</span><span class="spacer"></span>
        <kbd>Enter</kbd> stages <kbd>Esc</kbd> cancels
      {:else}
        <kbd>Enter</kbd> or a double click edits a field.
        {@const field = fields[cursor]}
        {#if field?.checksum?.good === false}
          <span class="spacer"></span><button class="link" onclick={() => recompute(field)}>
            Recompute this checksum
          </button>
        {/if}
      {/if}
    </p>
  {/if}
</div>

<style>
  .table {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-height: 0;
    container-type: inline-size;
  }

  .columns {
    display: grid;
    flex: 1;
    grid-template-columns: minmax(0, 5fr) minmax(0, 4fr) minmax(0, 5fr);
    align-items: center;
    gap: 10px;
    min-width: 0;
    padding: 0 2px 0 10px;
  }

  .staged {
    align-self: stretch;
    box-shadow: inset 3px 0 hsl(24 95% 50%);
  }

  .staged .value {
    color: var(--warn);
    font-weight: 600;
  }

  .help {
    display: flex;
    flex: none;
    align-items: center;
    gap: 5px;
    min-height: 28px;
    padding: 3px 10px;
    border-top: 1px solid var(--border);
    color: var(--muted);
  }

  .invalid {
    background: var(--bad-bg);
    color: var(--bad);
  }

  .head {
    flex: none;
    height: var(--row);
    padding-right: 13px;
    border-bottom: 1px solid var(--border);
    font-size: 11.5px;
  }

  /* Nested names differ at their ends, so they are truncated at the start. */
  .name {
    direction: rtl;
    text-align: left;
  }

  .offset,
  .type {
    display: none;
  }

  @container (min-width: 660px) {
    .columns {
      grid-template-columns: 46px minmax(0, 5fr) 72px minmax(0, 5fr) minmax(0, 6fr);
    }

    .offset,
    .type {
      display: block;
    }
  }

  .meaning {
    display: flex;
    align-items: center;
    gap: 6px;
    min-width: 0;
  }
</style>
