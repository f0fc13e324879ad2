<script lang="ts">
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import { splitPath } from '../../shared/paths';
  import { printable } from '../../shared/text';
  import { contextMenu } from '../state/api';
  import type { Browser } from './browser.svelte';

  /** How many folders at the end of the path are shown. The earlier ones go into a menu. */
  const SHOWN = 3;
  const MAX_MENU = 32;

  const { browser, rootName }: { browser: Browser; rootName: string } = $props();

  const crumbs = $derived(
    splitPath(browser.folder.path).map((name, index, names) => ({
      name,
      open: () => browser.open({ path: `/${names.slice(0, index + 1).join('/')}` }),
    })),
  );
  const folded = $derived(crumbs.slice(0, -SHOWN).slice(-MAX_MENU));
</script>

<nav aria-label="Path">
  <button class="clip" aria-current={crumbs.length === 0 && 'location'} onclick={() => browser.open({ path: '/' })}>
    {rootName}
  </button>
  {#if folded.length > 0}
    <ChevronRight size={12} />
    <button
      aria-label="Folders in between"
      onclick={() => contextMenu(folded.map(({ name, open }) => ({ label: name, run: open })))}
    >
      …
    </button>
  {/if}
  {#each crumbs.slice(-SHOWN) as crumb (crumb)}
    {@const name = printable(crumb.name)}
    <ChevronRight size={12} />
    <button class="clip" title={name} aria-current={crumb === crumbs.at(-1) && 'location'} onclick={crumb.open}>
      {name}
    </button>
  {/each}
</nav>

<style>
  nav {
    display: flex;
    flex: 1 1 80px;
    align-items: center;
    min-width: 0;
    overflow: hidden;
    color: var(--muted);
  }

  button {
    height: 24px;
    padding: 0 5px;
    border-radius: var(--radius);
  }

  button:hover {
    background: var(--hover);
    color: var(--text);
  }

  [aria-current='location'] {
    flex-shrink: 0.2;
    color: var(--text);
    font-weight: 600;
  }
</style>
