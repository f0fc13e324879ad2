<script lang="ts">
  import { untrack } from 'svelte';
  import type { FileRow } from '../../shared/answers';
  import { parentPath } from '../../shared/paths';
  import { formatSize, printable } from '../../shared/text';
  import { editKey } from '../edit/controls';
  import type { Drag } from '../edit/drag.svelte';
  import type { Edits } from '../edit/edits.svelte';
  import RenameField from '../edit/RenameField.svelte';
  import { exactSize, longTime, shortTime } from '../ui/format';
  import { hasModifier } from '../ui/keys';
  import SortHeader from '../ui/SortHeader.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import { copyPaths } from './actions';
  import DeletedMark from './DeletedMark.svelte';
  import { colourOf, kindOf } from './kinds';
  import ListState from './ListState.svelte';
  import type { SortKey } from './rows';

  interface Props {
    edits: Edits;
    drag: Drag;
    /** Opens the context menu of a row, or of the folder itself if no row is given. */
    onmenu: (row?: FileRow) => void;
    /** The user began to type a name. */
    ontype: () => void;
  }

  const { edits, drag, onmenu, ontype }: Props = $props();

  let list: VirtualList;
  const { browser } = $derived(edits);
  const { rows, rowSelection, found } = $derived(browser);
  const count = $derived(rows?.count ?? 0);
  const order = $derived(found ? found.order : browser.order);

  $effect.pre(() => () => browser.rows?.close());
  $effect(() => browser.attach(list));

  function onmove(index: number, event: MouseEvent | KeyboardEvent): void {
    if (event.shiftKey) rowSelection.extend(index, hasModifier(event));
    else if (!hasModifier(event)) rowSelection.set(index);
    else if (event instanceof MouseEvent) rowSelection.toggle(index);
    else rowSelection.cursor = index;
    void browser.follow();
  }

  function onrange(first: number, end: number): void {
    const shown = rows;
    untrack(() => shown?.want(first, end));
  }

  async function withRow(index: number, act: (row: FileRow) => void): Promise<void> {
    (await rows?.fetch([index]))?.forEach(act);
  }

  function clear(): void {
    if (browser.filter !== '') {
      browser.setFilter('', false);
      return void browser.refilter();
    }
    rowSelection.set(-1);
    void browser.follow();
  }

  function actionOf(event: KeyboardEvent): (() => void) | undefined {
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if (key === 'Backspace' || (key === 'ArrowUp' && event.altKey)) return () => browser.up();
    if (key === ' ' && event.ctrlKey) return () => rowSelection.cursor >= 0 && rowSelection.toggle(rowSelection.cursor);
    if (key === ' ') return () => browser.enlarge(!browser.enlarged && !!browser.current);
    if (key === 'Escape') return browser.enlarged ? () => browser.enlarge(false) : clear;
    if (key === 'a' && hasModifier(event)) return () => rowSelection.all(count);
    if (key === 'c' && hasModifier(event) && rowSelection.size > 0) return () => copyPaths(browser);
    return undefined;
  }

  function onkey(event: KeyboardEvent): void {
    const action = editKey(edits, event) ?? actionOf(event);
    if (action) {
      event.preventDefault();
      action();
    } else if (event.key.length === 1 && !event.ctrlKey && !event.metaKey && !event.altKey) ontype();
  }

  function dragAttributes(index: number): ReturnType<Drag['source']> {
    const row = rows?.at(index);
    if (row?.remains) return {};
    return { ...drag.source(), ...(row?.type === 'dir' && drag.destination(row.path)) };
  }

  function oncontextmenu({ target }: MouseEvent): void {
    if (target instanceof Element && !target.closest('[role=option]')) onmenu();
  }
</script>

{#snippet heading(label: string, sort: SortKey)}
  <SortHeader
    {label}
    numeric={sort === 'size'}
    descending={order?.sort === sort ? order.descending : undefined}
    onclick={() => browser.sortBy(sort)}
  />
{/snippet}

<div
  class="table"
  class:found
  class:marked={browser.deleted.on}
  role="presentation"
  {oncontextmenu}
  {...found || browser.inDeletedFolder ? {} : drag.destination(browser.folder.path)}
>
  <div class="header">
    <span class="name">{@render heading('Name', 'name')}</span>
    {#if found}<span class="folder muted">Folder</span>{/if}
    <span class="size">{@render heading('Size', 'size')}</span>
    <span class="time">{@render heading('Modified', 'mtime')}</span>
    <span class="kind">{@render heading('Kind', 'type')}</span>
  </div>
  <VirtualList
    bind:this={list}
    label="Files"
    multiple
    {count}
    cursor={rowSelection.cursor}
    isSelected={(index) => rowSelection.has(index)}
    rowAttributes={(index) => ({ 'aria-posinset': index + 1, 'aria-setsize': count })}
    {dragAttributes}
    {onmove}
    {onkey}
    {onrange}
    onactivate={(index) => withRow(index, (row) => browser.activate(row))}
    onmenu={(index) => withRow(index, onmenu)}
  >
    {#snippet row(index)}
      {@const row = rows?.at(index)}
      {#if row}
        {@const { icon: Icon, label } = kindOf(row)}
        {@const { stat } = row}
        {@const name = printable(row.name)}
        <span class="name" class:muted={row.hidden} class:cut={!row.remains && edits.cut.has(row.path)}>
          <Icon size={14} color={colourOf(row)} />
          {#if edits.renaming === row.path && index === rowSelection.cursor}
            <RenameField {edits} {row} />
          {:else}
            <span class="clip" class:gone={row.remains} title={name}>{name}</span>
          {/if}
          {#if row.remains}<DeletedMark remains={row.remains} />{:else if !stat}<span class="badge bad">
              unreadable
            </span>{/if}
        </span>
        {#if found}
          {@const folder = printable(parentPath(row.path))}
          <span class="folder muted clip" title={folder}>{folder}</span>
        {/if}
        <span class="size number muted" title={stat && exactSize(stat.size)}>
          {stat && row.type !== 'dir' ? formatSize(stat.size) : ''}
        </span>
        <span class="time muted clip" title={stat?.mtime && longTime(stat.mtime)}>
          {stat?.mtime ? shortTime(stat.mtime) : ''}
        </span>
        <span class="kind muted clip">{label}</span>
      {:else}
        <span class="skeleton" role="img" aria-label="Loading"></span>
      {/if}
    {/snippet}
  </VirtualList>
  {#if count === 0}<div class="state"><ListState {browser} droppable={edits.can('add')} /></div>{/if}
</div>

<style>
  .table {
    position: relative;
    display: flex;
    flex: 1;
    flex-direction: column;
    min-height: 0;
    container-type: inline-size;
  }

  .table[data-target='true']::after {
    position: absolute;
    inset: 0;
    border: 2px solid var(--accent);
    content: '';
    pointer-events: none;
  }

  .gone {
    padding-right: 2px;
    font-style: italic;
  }

  .cut {
    opacity: 0.5;
  }

  .header {
    display: flex;
    flex: none;
    align-items: center;
    overflow: hidden;
    border-bottom: 1px solid var(--border);
    font-size: 11.5px;
    scrollbar-gutter: stable;
  }

  .name {
    display: flex;
    flex: 1 1 0;
    align-items: center;
    gap: 7px;
    min-width: 0;
    padding: 0 10px;
  }

  .folder {
    flex: 0.7 1 0;
  }

  .size {
    width: 78px;
  }

  .time {
    width: 144px;
    padding-left: 18px;
    font-variant-numeric: tabular-nums;
  }

  .kind {
    width: 116px;
    padding-left: 8px;
  }

  .found .kind {
    display: none;
  }

  /* Hides this column to make room for the badges of deleted entries. */
  @container (max-width: 680px) {
    .marked .kind {
      display: none;
    }
  }

  @container (max-width: 520px) {
    .kind {
      display: none;
    }
  }

  @container (max-width: 380px) {
    .time {
      display: none;
    }
  }

  .skeleton {
    width: 30%;
    height: 8px;
    margin-left: 31px;
    border-radius: 4px;
    background: var(--hover);
  }

  .state {
    position: absolute;
    inset: var(--row) 0 0;
    display: flex;
  }
</style>
