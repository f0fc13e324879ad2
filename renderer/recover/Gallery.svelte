<script lang="ts">
  import { untrack } from 'svelte';
  import { formatSize, printable } from '../../shared/text';
  import { claimFocus } from '../ui/focus';
  import { shortTime } from '../ui/format';
  import { stepByKey } from '../ui/grid-keys';
  import { isMenuKey } from '../ui/keys';
  import ScrollArea from '../ui/ScrollArea.svelte';
  import type { HitActions } from './actions';
  import Badge from './Badge.svelte';
  import { labelOf, placeOf, STATES, STATUSES, verdictOf } from './hits';
  import type { Scan } from './scan.svelte';
  import Thumbnail from './Thumbnail.svelte';

  const { image, scan, actions }: { image: number; scan: Scan; actions: HitActions } = $props();

  /** A wide window gets larger tiles. */
  const WIDE = 1100;
  const PADDING = 6;
  const id = $props.id();

  let box = $state.raw({ width: 0, height: 0 });
  let top = $state(0);
  let area: ScrollArea;

  const least = $derived(box.width < WIDE ? 170 : 230);
  const height = $derived(box.width < WIDE ? 180 : 226);
  const columns = $derived(Math.max(1, Math.floor((box.width - PADDING) / least)));
  const width = $derived(Math.floor((box.width - PADDING) / columns));
  const first = $derived(Math.max(0, Math.floor((top - PADDING) / height)) * columns);
  const inSight = $derived(scan.shown.slice(first, Math.ceil((top + box.height) / height) * columns));
  const rowTop = (index: number): number => Math.floor(index / columns) * height;

  claimFocus(() => area);
  $effect(() => {
    void [scan.order, scan.filter, scan.choice.cursor, columns];
    untrack(() => {
      const y = rowTop(Math.max(0, scan.cursor));
      top = Math.min(y, Math.max(top, y + height + 2 * PADDING - box.height));
    });
  });

  function onkeydown(event: KeyboardEvent): void {
    actions.onkey(event);
    if (event.defaultPrevented || event.altKey) return;
    const index = stepByKey(event.key, scan.cursor, scan.shown.length, columns, Math.floor(box.height / height));
    if (index !== undefined) actions.onmove(index, event);
    else if (event.key === 'Enter' && scan.cursor >= 0) actions.onactivate(scan.cursor);
    else if (isMenuKey(event) && scan.cursor >= 0) actions.onmenu(scan.cursor);
    else return;
    event.preventDefault();
  }

  function oncontextmenu(index: number, event: MouseEvent): void {
    if (!scan.isChosen(index)) actions.onmove(index, event);
    actions.onmenu(index);
  }
</script>

<ScrollArea
  bind:this={area}
  role="listbox"
  tabindex={0}
  aria-label="Gallery"
  aria-multiselectable="true"
  aria-activedescendant={scan.cursor >= first && scan.cursor < first + inSight.length
    ? `${id}-${scan.cursor}`
    : undefined}
  contentHeight={Math.ceil(scan.shown.length / columns) * height + 2 * PADDING}
  bind:top
  bind:box
  {onkeydown}
>
  {#each inSight as hit, at (hit)}
    {@const index = first + at}
    <!-- svelte-ignore a11y_interactive_supports_focus -->
    <div
      id="{id}-{index}"
      class="tile"
      class:cursor={index === scan.cursor}
      role="option"
      title="{labelOf(hit)}: {STATUSES[hit.status].label}, {STATES[hit.state].label} ({hit.method})"
      aria-selected={scan.isChosen(index)}
      aria-posinset={index + 1}
      aria-setsize={scan.shown.length}
      style:left="{PADDING + (index % columns) * width}px"
      style:top="{PADDING + rowTop(index) - top}px"
      style:width="{width}px"
      style:height="{height}px"
      onmousedown={(event) => event.button === 0 && actions.onmove(index, event)}
      ondblclick={() => actions.onactivate(index)}
      oncontextmenu={(event) => oncontextmenu(index, event)}
    >
      <div class="picture">
        <Thumbnail {image} {hit} />
        <div class="badges">
          {#if hit.status === 'live'}<span class="badge">{STATUSES.live.label}</span>{/if}
          {#if hit.state !== 'intact'}<Badge verdict={verdictOf(hit, scan.running)} />{/if}
        </div>
      </div>
      <p><span class="clip">{printable(hit.title)}</span></p>
      <p class="muted">
        <span class="clip">{hit.mtime ? shortTime(hit.mtime) : placeOf(hit)}</span><span>{formatSize(hit.size)}</span>
      </p>
    </div>
  {/each}
</ScrollArea>

<style>
  .tile {
    position: absolute;
    display: flex;
    flex-direction: column;
    padding: 5px 5px 3px;
    border: 1px solid transparent;
    border-radius: 7px;
    background-clip: padding-box;
  }

  .tile:hover {
    background-color: var(--hover);
  }

  .tile[aria-selected='true'] {
    background-color: var(--selected);
  }

  :global(:focus) .cursor {
    border-color: var(--accent);
  }

  .picture {
    position: relative;
    display: flex;
    flex: 1;
    align-items: center;
    justify-content: center;
    min-height: 0;
    margin-bottom: 3px;
    overflow: hidden;
    border-radius: 3px;
    background: var(--panel);
  }

  .badges {
    position: absolute;
    top: 4px;
    left: 4px;
    display: flex;
    gap: 3px;
  }

  p {
    display: flex;
    justify-content: space-between;
    gap: 6px;
    font-size: 11.5px;
    white-space: nowrap;
  }

  p span {
    padding: 0 2px;
  }
</style>
