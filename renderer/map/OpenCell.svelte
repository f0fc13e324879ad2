<!-- One cell of a map, opened into its parts and their blocks. -->
<script lang="ts">
  import type { PlacedBlock, PlacedPart } from '../../shared/answers';
  import type { ByteRange } from '../../shared/model';
  import { formatCount, plural, printable } from '../../shared/text';
  import { isMenuKey } from '../ui/keys';
  import { overlaps } from '../ui/ranges';
  import RowLink from '../ui/RowLink.svelte';
  import { byPath, STATE_NAMES, stepBlock, tally, tallyText } from './blocks';
  import Swatch from './Swatch.svelte';

  interface Props {
    parts: PlacedPart[];
    cursor?: PlacedBlock;
    /** The bytes of the selected file. */
    selected: readonly ByteRange[];
    onpick: (block: PlacedBlock) => void;
    onopen: (block: PlacedBlock) => void;
    onmenu: (block: PlacedBlock) => void;
  }

  const { parts, cursor, selected, onpick, onopen, onmenu }: Props = $props();

  const MAX_OWNERS = 6;
  const id = $props.id();

  let list: HTMLElement;
  let width = $state(0);
  const all = $derived(parts.flatMap(({ blocks }) => blocks));
  const pitch = $derived(all.length > 1024 ? 10 : 17);
  const columns = $derived(Math.max(8, 2 ** Math.floor(Math.log2(Math.max(1, width - 24) / pitch))));

  const isSelected = (block: PlacedBlock): boolean => selected.some((range) => overlaps(range, block));
  const nameOf = ({ label, state, path }: PlacedBlock): string =>
    [label, STATE_NAMES[state], path].flatMap((text) => (text ? [printable(text)] : [])).join(' · ');

  $effect(() => list.focus());
  $effect(() => {
    if (cursor) document.getElementById(`${id}-${cursor.offset}`)?.scrollIntoView({ block: 'nearest' });
  });

  function onkeydown(event: KeyboardEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const next = stepBlock(event.key, parts, cursor, columns);
    if (next) onpick(next);
    else if (event.key === 'Enter' && cursor) onopen(cursor);
    else if (isMenuKey(event) && cursor) onmenu(cursor);
    else return;
    event.preventDefault();
  }
</script>

<div
  class="parts"
  role="listbox"
  tabindex="0"
  aria-label="Blocks"
  aria-activedescendant={cursor && `${id}-${cursor.offset}`}
  bind:this={list}
  bind:clientWidth={width}
  {onkeydown}
>
  {#each parts as part, index (index)}
    {@const owners = byPath(part.blocks)}
    <div class="part" role="group" aria-label={printable(part.label)}>
      <div class="heading">
        <strong>{printable(part.label)}</strong>
        <span class="clip muted">{printable(part.summary ?? '')}</span>
        <span class="spacer"></span>
        <span class="muted">{plural(part.blocks.length, 'block')}</span>
      </div>
      <div class="blocks" style:grid-template-columns="repeat({columns}, minmax(0, 1fr))">
        {#each part.blocks as block (block.offset)}
          <div
            id="{id}-{block.offset}"
            role="option"
            tabindex="-1"
            aria-selected={block === cursor}
            title={nameOf(block)}
            class:kin={isSelected(block)}
            class:other={cursor?.file !== undefined && (cursor.file !== block.file || cursor.fileKey !== block.fileKey)}
            onmousedown={() => onpick(block)}
            onfocus={() => list.focus({ preventScroll: true })}
            ondblclick={() => onopen(block)}
            oncontextmenu={() => onmenu(block)}
          >
            <Swatch state={block.state} />
          </div>
        {/each}
      </div>
      {#if owners.length > 0}
        <p class="owners">
          {#each owners.slice(0, MAX_OWNERS) as [path, blocks] (path)}
            <RowLink onclick={() => onpick(blocks[0]!)}>
              <span class="clip">{printable(path)}</span><span class="muted">{tallyText(blocks)}</span>
            </RowLink>
          {/each}
          {#if owners.length > MAX_OWNERS}<span class="muted">
              and {formatCount(owners.length - MAX_OWNERS)} more
            </span>{/if}
        </p>
      {/if}
    </div>
  {/each}
</div>
<ul aria-label="Legend">
  {#each tally(all) as [state, count] (state)}
    <li>
      <span class="key"><Swatch {state} /></span>{STATE_NAMES[state]} <span class="muted">{formatCount(count)}</span>
    </li>
  {/each}
</ul>

<style>
  .parts {
    flex: 1 1 0;
    overflow: hidden auto;
    outline-width: 1px;
    outline-offset: -1px;
    scrollbar-gutter: stable;
  }

  .part {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 6px;
    padding: 10px 12px 4px;
  }

  .heading {
    display: flex;
    align-items: baseline;
    gap: 8px;
    white-space: nowrap;
  }

  strong {
    font-weight: 600;
  }

  .blocks {
    display: grid;
    gap: 2px;
  }

  [role='option'] {
    aspect-ratio: 1;
    border-radius: 2px;
    scroll-margin: 36px;
  }

  .other {
    opacity: 0.5;
  }

  .kin {
    box-shadow: 0 0 0 1.5px var(--picked);
  }

  [role='option']:hover,
  [aria-selected='true'] {
    z-index: 1;
    outline: 2px solid var(--text);
  }

  ul,
  .owners {
    display: flex;
    flex: none;
    flex-wrap: wrap;
    gap: 2px 14px;
    font-size: 11.5px;
  }

  ul {
    padding: 7px 10px;
    border-top: 1px solid var(--border);
  }

  li {
    display: flex;
    align-items: center;
    gap: 5px;
    max-width: 100%;
    white-space: nowrap;
  }

  .key {
    width: 11px;
    height: 11px;
  }
</style>
