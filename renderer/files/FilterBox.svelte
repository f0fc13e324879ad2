<!-- Filters the folder as the user types, or searches below it. -->
<script lang="ts">
  import FolderSearch from '@lucide/svelte/icons/folder-search';
  import IconButton from '../ui/IconButton.svelte';
  import type { Browser } from './browser.svelte';

  const { browser }: { browser: Browser } = $props();

  let input: HTMLInputElement;
  let timer: ReturnType<typeof setTimeout> | undefined;

  export function focus(): void {
    input.focus();
    input.select();
  }

  function apply(filter: string, deep: boolean, delay = 0): void {
    browser.setFilter(filter, deep);
    clearTimeout(timer);
    timer = setTimeout(() => browser.filter === filter && browser.refilter(), delay);
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.isComposing) return;
    if (event.key === 'Enter') apply(browser.filter, true);
    else if (event.key === 'ArrowDown') browser.viewport?.focus();
    else if (event.key === 'Escape') {
      apply('', false);
      browser.viewport?.focus();
    } else return;
    event.preventDefault();
  }
</script>

<input
  class="input"
  type="search"
  aria-label="Filter by name"
  title="Part of a name, or a pattern with * and ?. Enter searches the subfolders too."
  placeholder={browser.deep ? 'Search below' : 'Filter'}
  value={browser.filter}
  bind:this={input}
  oninput={() => apply(input.value, browser.deep, browser.deep ? 300 : 80)}
  {onkeydown}
/>
<IconButton
  icon={FolderSearch}
  label="Search in subfolders"
  aria-pressed={browser.deep}
  onclick={() => {
    apply(browser.filter, !browser.deep);
    input.focus();
  }}
/>

<style>
  input {
    flex: 0 1 170px;
    width: 90px;
  }
</style>
