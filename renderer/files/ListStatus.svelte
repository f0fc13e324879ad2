<script lang="ts">
  import { ORPHANS } from '../../shared/paths';
  import { formatCount, plural, printable } from '../../shared/text';
  import type { Browser } from './browser.svelte';
  import { FolderRows } from './folder-rows.svelte';

  const { browser }: { browser: Browser } = $props();
  const { rows, found, rowSelection } = $derived(browser);
  const damage = $derived(rows?.problems.filter(({ severity }) => severity === 'damage') ?? []);

  const counted = $derived.by(() => {
    if (!rows) return '';
    if (rows instanceof FolderRows) {
      const all = plural(rows.unfiltered, 'item');
      return rows.count < rows.unfiltered ? `${formatCount(rows.count)} of ${all}` : all;
    }
    const matches = plural(rows.count, 'match', 'matches');
    if (found?.limited) return `The first ${matches}; there are more`;
    if (found?.running) return `${matches} so far…`;
    return found?.job?.status.state === 'done' ? matches : `${matches} before the search stopped`;
  });
</script>

<span role="status">{counted}</span>
{#if browser.deleted.searching}
  <span>Looking for deleted files…</span>
{:else if rows instanceof FolderRows && rows.deleted}
  {@const { here, deeper } = rows.deleted}
  <span>{here === 0 ? 'None' : formatCount(here)} deleted here</span>
  {#if deeper > 0}<span>{plural(deeper, 'deleted file')} in subfolders</span>{/if}
{/if}
{#if rowSelection.size > 0}<span>{formatCount(rowSelection.size)} selected</span>{/if}
{#if browser.loading && rows}<span class="late">Updating…</span>{/if}
{#if damage[0]}
  {@const text = printable(`Entries may be missing. ${damage[0].where}: ${damage[0].what}`)}
  <span class="damage clip" title={text}>{text}</span>
  {#if rows instanceof FolderRows && rows.orphans}
    <button class="link" onclick={() => browser.open({ path: ORPHANS })}>Show files without a folder</button>
  {/if}
{/if}

<style>
  .damage {
    color: var(--bad);
  }

  .late {
    animation: appear 0.2s 0.25s both;
  }

  @keyframes appear {
    from {
      opacity: 0;
    }
  }
</style>
