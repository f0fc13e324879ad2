<!--
  A list of equal-height rows that renders only the visible ones. It moves a cursor by keyboard and mouse;
  what a move selects is up to `onmove`.
-->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { HTMLAttributes } from 'svelte/elements';
  import { isMenuKey } from './keys';

  interface Props {
    label: string;
    count: number;
    /** The row with the keyboard's focus, or -1. */
    cursor: number;
    row: Snippet<[number]>;
    role?: 'listbox' | 'tree';
    rowHeight?: number;
    multiple?: boolean;
    isSelected?: (index: number) => boolean;
    /** More attributes for a row, such as a tree's `aria-level`. */
    rowAttributes?: (index: number) => Record<string, string | number | boolean | undefined>;
    /** Returns the attributes that make a row a drag source or a drop target. */
    dragAttributes?: (index: number) => HTMLAttributes<HTMLDivElement> | undefined;
    onmove: (index: number, event: MouseEvent | KeyboardEvent) => void;
    /** Called on Enter or a double click. */
    onactivate?: (index: number) => void;
    /** Called on a right click or the menu key, after the cursor has moved to the row. */
    onmenu?: (index: number) => void;
    /** Receives key events first. It calls `preventDefault` to stop the default handling. */
    onkey?: (event: KeyboardEvent) => void;
    /** Called with the range of visible rows, from `first` up to `end`. */
    onrange?: (first: number, end: number) => void;
  }

  const {
    label,
    count,
    cursor,
    row,
    role = 'listbox',
    rowHeight = 24,
    multiple = false,
    isSelected = (index) => index === cursor,
    rowAttributes,
    dragAttributes,
    onmove,
    onactivate,
    onmenu,
    onkey,
    onrange,
  }: Props = $props();

  /** Chromium cannot lay out a much taller element, so longer lists scroll faster than their scrollbar. */
  const MAX_HEIGHT = 8_000_000;
  const OVERSCAN = 4;
  const id = $props.id();

  let element: HTMLElement;
  let pressed = -1;
  let height = $state(0);
  /** The scroll position within the rows. It is kept here because the element loses its own while it is hidden. */
  let top = $state(0);

  const fullHeight = $derived(count * rowHeight);
  const scale = $derived(fullHeight > MAX_HEIGHT ? (fullHeight - height) / (MAX_HEIGHT - height) : 1);
  const shownTop = $derived(Math.max(0, Math.min(top, fullHeight - height)));
  const first = $derived(Math.max(0, Math.floor(shownTop / rowHeight) - OVERSCAN));
  const end = $derived(Math.min(count, Math.ceil((shownTop + height) / rowHeight) + OVERSCAN));
  const indices = $derived(Array.from({ length: Math.max(0, end - first) }, (_, at) => first + at));

  $effect(() => onrange?.(first, end));
  $effect(() => {
    if (height > 0 && Math.abs(element.scrollTop - shownTop / scale) >= 1) element.scrollTop = shownTop / scale;
  });

  export function focus(): void {
    element.focus();
  }

  export function position(): number {
    return shownTop;
  }

  export function scrollTo(pixels: number): void {
    top = pixels;
  }

  /** Scrolls just enough to show a row, or centres the row if it is far away. */
  export function reveal(index: number): void {
    const y = index * rowHeight;
    const sight = height || 10 * rowHeight;
    if (y < shownTop - sight || y > shownTop + 2 * sight) top = Math.max(0, y - (sight - rowHeight) / 2);
    else top = Math.max(Math.min(shownTop, y), y + rowHeight - sight);
  }

  function onscroll(): void {
    if (height > 0 && Math.abs(element.scrollTop - shownTop / scale) >= 1) top = element.scrollTop * scale;
  }

  function onkeydown(event: KeyboardEvent): void {
    onkey?.(event);
    if (event.defaultPrevented || event.altKey || event.target !== element || count === 0) return;
    const page = Math.max(1, Math.floor(height / rowHeight) - 1);
    const steps: Record<string, number> = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -page,
      PageDown: page,
      Home: -count,
      End: count,
    };
    const step = steps[event.key];
    if (step !== undefined) {
      const index = Math.max(0, Math.min(count - 1, cursor + step));
      reveal(index);
      onmove(index, event);
    } else if (event.key === 'Enter' && cursor >= 0) onactivate?.(cursor);
    else if (isMenuKey(event) && cursor >= 0) onmenu?.(cursor);
    else return;
    event.preventDefault();
  }

  /**
   * A press on a selected row may start dragging the whole selection, so it is handled only once it becomes a click.
   */
  function onmousedown(index: number, event: MouseEvent & { currentTarget: HTMLElement }): void {
    pressed = event.currentTarget.draggable && isSelected(index) ? index : -1;
    if (event.button === 0 && pressed < 0) onmove(index, event);
  }

  function oncontextmenu(index: number, event: MouseEvent): void {
    if (!isSelected(index)) onmove(index, event);
    onmenu?.(index);
  }
</script>

<!-- svelte-ignore a11y_no_noninteractive_tabindex -->
<div
  class="list"
  {role}
  tabindex="0"
  aria-label={label}
  aria-multiselectable={multiple}
  aria-activedescendant={cursor >= first && cursor < end ? `${id}-${cursor}` : undefined}
  bind:this={element}
  bind:clientHeight={height}
  {onscroll}
  {onkeydown}
>
  <div class="extent" role="presentation" style:height="{Math.min(fullHeight, MAX_HEIGHT)}px">
    {#each indices as index (index)}
      <div
        id="{id}-{index}"
        class="row"
        class:cursor={index === cursor}
        role={role === 'tree' ? 'treeitem' : 'option'}
        aria-selected={isSelected(index)}
        {...rowAttributes?.(index)}
        {...dragAttributes?.(index)}
        style:height="{rowHeight}px"
        style:top="{index * rowHeight - shownTop + shownTop / scale}px"
        onmousedown={(event) => onmousedown(index, event)}
        onclick={(event) => pressed === index && onmove(index, event)}
        ondblclick={() => onactivate?.(index)}
        oncontextmenu={(event) => oncontextmenu(index, event)}
      >
        {@render row(index)}
      </div>
    {/each}
  </div>
</div>

<style>
  .list {
    flex: 1;
    min-width: 0;
    min-height: 0;
    overflow: hidden auto;
    outline: 0;
    scrollbar-gutter: var(--gutter, stable);
  }

  .extent {
    position: relative;
    overflow: hidden;
  }

  .row {
    position: absolute;
    right: 0;
    left: 0;
    display: flex;
    align-items: center;
    contain: strict;
  }

  .row:hover {
    background: var(--hover);
  }

  .row[aria-selected='true'] {
    background: var(--selected-idle);
  }

  .list:focus .row[aria-selected='true'] {
    background: var(--selected);
  }

  .row[data-target='true'] {
    background: var(--selected);
  }

  .row[data-target='true'],
  .list:focus-visible .cursor {
    outline: 1px solid var(--accent);
    outline-offset: -1px;
  }

  .list:focus-visible:not([aria-activedescendant]) {
    outline: 1px solid color-mix(in srgb, var(--accent) 45%, transparent);
    outline-offset: -1px;
  }
</style>
