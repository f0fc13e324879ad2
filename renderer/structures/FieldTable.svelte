<!-- The fields of one record. It is virtual, because a block of pointers has thousands. -->
<script lang="ts">
  import ArrowRight from '@lucide/svelte/icons/arrow-right';
  import { untrack } from 'svelte';
  import type { FieldView, Link } from '../../shared/model';
  import { formatHex, printable } from '../../shared/text';
  import { copyText } from '../state/api';
  import VirtualList from '../ui/VirtualList.svelte';

  interface Props {
    fields: FieldView[];
    /** Where the record starts on the disk. */
    start: number;
    cursor: number;
    onmove: (index: number) => void;
    onfollow: (link: Link) => void;
    onactivate: () => void;
    onmenu: () => void;
  }

  const { fields, start, cursor, onmove, onfollow, onactivate, onmenu }: Props = $props();

  let list: VirtualList;
  let height = $state(0);
  const measured = $derived(height > 0);

  $effect(() => {
    void fields;
    untrack(() => list.scrollTo(0));
  });
  $effect(() => {
    void fields;
    if (cursor >= 0 && measured) untrack(() => list.reveal(cursor));
  });

  function onkey(event: KeyboardEvent): void {
    const field = fields[cursor];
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
  <VirtualList bind:this={list} label="Fields" count={fields.length} {cursor} {onmove} {onactivate} {onmenu} {onkey}>
    {#snippet row(index)}
      {@const { name, offset, type, value, meaning, checksum, link } = fields[index]!}
      <div class="columns">
        <span class="offset mono muted clip">{relative(offset)}</span>
        <span class="name mono clip" title={printable(name)}><bdi>{printable(name)}</bdi></span>
        <span class="type mono muted clip">{type}</span>
        <span class="mono clip" class:muted={value === '0'} title={printable(value)}>{printable(value)}</span>
        <span class="meaning">
          {#if checksum}
            <span class="badge {checksum.good ? 'good' : 'bad'}">{checksum.good ? 'Good' : 'Bad'}</span>
            {#if !checksum.good}<span class="clip">should be {checksum.expected}</span>{/if}
          {/if}
          {#if link}
            <!-- Enter on the row follows it too. -->
            <button class="link" tabindex="-1" title={printable(link.label)} onclick={() => onfollow(link)}>
              <ArrowRight size={12} /><span class="clip">{printable(link.label)}</span>
            </button>
          {/if}
          {#if meaning}<span class="clip muted" title={printable(meaning)}>{printable(meaning)}</span>{/if}
        </span>
      </div>
    {/snippet}
  </VirtualList>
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

  .head {
    flex: none;
    height: var(--row);
    padding-right: 13px;
    border-bottom: 1px solid var(--border);
    font-size: 11.5px;
  }

  /* Nested names differ at their ends, so it is their starts that are cut. */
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

  .meaning,
  button {
    display: flex;
    align-items: center;
    gap: 6px;
    min-width: 0;
  }

  button {
    flex: none;
    gap: 3px;
    max-width: 100%;
  }
</style>
