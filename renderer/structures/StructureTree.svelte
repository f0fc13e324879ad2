<script lang="ts">
  import { untrack } from 'svelte';
  import { printable } from '../../shared/text';
  import VirtualList from '../ui/VirtualList.svelte';
  import type { StructureBrowser } from './browser.svelte';
  import type { Line } from './tree';

  const { browser, onmenu }: { browser: StructureBrowser; onmenu: () => void } = $props();
  /** Loading is delayed, so that dragging the scrollbar reads only a few of the pages that it passes. */
  const LOAD_DELAY = 25;
  /** The number of lines kept visible below a node after a jump to it. */
  const CONTEXT = 5;
  const INDENT = 12;
  /** Deeper nodes are indented no further, so that their labels stay in sight. */
  const MAX_INDENT = 10;

  let list: VirtualList;
  let sight = $state.raw({ first: 0, end: 1 });

  const count = $derived(browser.tree.count);
  const cursor = $derived(browser.tree.lineOf(browser.cursor));

  const lineAt = (index: number): Line => browser.tree.at(browser.tree.addressAt(index));

  $effect(() => {
    const { tree } = browser;
    const { first, end } = sight;
    const timer = setTimeout(() => {
      for (let index = first; index < Math.min(end, tree.count); index++) void tree.load(tree.addressAt(index));
    }, LOAD_DELAY);
    return () => clearTimeout(timer);
  });
  $effect(() => {
    void browser.jumps;
    untrack(() => {
      if (cursor < 0) return;
      list.reveal(Math.min(count - 1, cursor + CONTEXT));
      list.reveal(cursor);
    });
  });

  export function focus(): void {
    list.focus();
  }

  function toggle(index: number): void {
    const { address, expanded } = lineAt(index);
    if (expanded) browser.tree.collapse(address);
    else browser.tree.expand(address);
  }

  function moveTo(index: number): void {
    list.reveal(index);
    void browser.choose(browser.tree.addressAt(index));
  }

  function onkey(event: KeyboardEvent): void {
    if (cursor < 0 || event.altKey || (event.key !== 'ArrowLeft' && event.key !== 'ArrowRight')) return;
    event.preventDefault();
    const { address, expanded } = lineAt(cursor);
    if (expanded === (event.key === 'ArrowLeft')) toggle(cursor);
    else if (expanded) moveTo(cursor + 1);
    else if (address.length > 1) moveTo(browser.tree.lineOf(address.slice(0, -1)));
  }

  function rowAttributes(index: number): Record<string, number | boolean | undefined> {
    const { address, siblings, node, expanded } = lineAt(index);
    return {
      'aria-level': address.length,
      'aria-posinset': address.at(-1)! + 1,
      'aria-setsize': Math.max(1, siblings),
      'aria-expanded': node?.expandable ? expanded : undefined,
    };
  }
</script>

<VirtualList
  bind:this={list}
  label="Structures"
  role="tree"
  {count}
  {cursor}
  {rowAttributes}
  {onkey}
  {onmenu}
  onmove={(index) => browser.choose(browser.tree.addressAt(index))}
  onactivate={toggle}
  onrange={(first, end) => (sight = { first, end })}
>
  {#snippet row(index)}
    {@const { address, node, expanded, error, loading } = lineAt(index)}
    <!-- Keyboard users expand and collapse a node with the arrow keys. -->
    <span
      class="twisty"
      class:expandable={node?.expandable}
      class:expanded
      role="presentation"
      style:margin-left="{4 + Math.min(address.length - 1, MAX_INDENT) * INDENT}px"
      onclick={() => toggle(index)}
      ondblclick={(event) => event.stopPropagation()}
    ></span>
    {#if node}
      <span class="clip" title={printable([node.label, node.summary].filter(Boolean).join(': '))}>
        {printable(node.label)}{#if node.summary}<span class="muted summary">{printable(` ${node.summary}`)}</span>{/if}
      </span>
    {:else if error !== undefined}
      <span class="clip error" title={printable(error)}>{printable(error)}</span>
    {:else}
      <span class="muted">{loading ? 'Reading…' : 'Empty'}</span>
    {/if}
  {/snippet}
</VirtualList>

<style>
  .twisty {
    display: flex;
    flex: none;
    align-items: center;
    justify-content: center;
    width: 18px;
    height: 100%;
    color: var(--muted);
  }

  /* Drawn with borders, because an icon component in every row makes scrolling slow. */
  .expandable::before {
    width: 6px;
    height: 6px;
    border: solid currentcolor;
    border-width: 0 1.5px 1.5px 0;
    rotate: -45deg;
    content: '';
  }

  .expanded::before {
    rotate: 45deg;
  }

  .summary {
    margin-left: 3px;
    font-size: 11.5px;
  }

  .error {
    color: var(--bad);
  }
</style>
