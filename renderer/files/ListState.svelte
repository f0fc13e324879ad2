<!-- Explains why the file list is empty. -->
<script lang="ts">
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import SearchX from '@lucide/svelte/icons/search-x';
  import { findEverything } from '../recover/find-everything.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import type { Browser } from './browser.svelte';

  const { browser, droppable }: { browser: Browser; droppable: boolean } = $props();
  const { rows, found, error, filter, folder } = $derived(browser);
  const damage = $derived(rows?.problems.find(({ severity }) => severity === 'damage'));

  function showDeleted(): void {
    browser.deleted.turn(true);
    browser.viewport?.focus();
  }

  function searchBelow(): void {
    browser.setFilter(filter, true);
    void browser.refilter();
  }
</script>

{#snippet findButton()}
  <button class="button primary" onclick={() => findEverything(browser.session)}>Find everything</button>
{/snippet}

{#if error || (damage && !found && filter === '')}
  <Placeholder kind="error" title="This folder cannot be read" message={error ?? damage?.what}>
    {#if folder.path !== '/'}<button class="button" onclick={() => browser.up()}>Go up</button>{/if}
    {@render findButton()}
  </Placeholder>
{:else if !rows || browser.loading || found?.running}
  <Placeholder kind="loading" message={found && 'Searching…'} />
{:else if found && found.job?.status.state !== 'done'}
  <Placeholder icon={SearchX} title="The search did not finish" message={found.job?.status.message} />
{:else if found}
  <Placeholder icon={SearchX} title="No matches" message="No name below {folder.path} matches “{filter}”." />
{:else if filter !== ''}
  <Placeholder icon={SearchX} title="No matches" message="No name in this folder matches “{filter}”.">
    <button class="button" onclick={searchBelow}>Search in subfolders</button>
  </Placeholder>
{:else if browser.inDeletedFolder}
  <Placeholder
    icon={FolderOpen}
    title="No entry of this folder is remembered"
    message="Its files may be in $orphans, or be found by Recover."
  />
{:else if folder.path === '/' && !droppable && folder.at === undefined && !browser.volumeInfo?.formerFrom}
  <Placeholder
    icon={FolderOpen}
    title="This volume is empty"
    message="If it was formatted or its files were deleted, much may still be there. Looking for it changes nothing."
  >
    {@render findButton()}
  </Placeholder>
{:else}
  <Placeholder
    icon={FolderOpen}
    title="This folder is empty"
    message={droppable ? 'Drop files here to add them.' : undefined}
  >
    {#if !droppable && browser.volumeInfo?.can.deleted && !browser.deleted.on}
      <button class="button" onclick={showDeleted}>Look for deleted files</button>
    {:else if !droppable && browser.deleted.on}
      {@render findButton()}
    {/if}
  </Placeholder>
{/if}
