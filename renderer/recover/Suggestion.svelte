<!-- Leads a newcomer to what most scans are for: the deleted pictures, or else the deleted files. -->
<script lang="ts">
  import { plural } from '../../shared/text';
  import type { Filter } from './results';
  import type { Scan } from './scan.svelte';

  const { scan, ongallery }: { scan: Scan; ongallery: () => void } = $props();

  const FILES: Filter = { type: 'files', allocation: 'free', state: 'all' };
  const PICTURES: Filter = { ...FILES, type: 'family:picture' };

  const files = $derived(scan.count(FILES));
  const pictures = $derived(scan.count(PICTURES));

  function showPictures(): void {
    scan.filterBy(PICTURES);
    ongallery();
  }
</script>

{#if files > 0 && scan.filter.allocation === 'all'}
  <p>
    <span class="clip">Found <b>{plural(files, 'deleted file')}</b> in free space.</span>
    {#if pictures > 0}
      <button class="link" onclick={showPictures}>Show {plural(pictures, 'deleted picture')}</button>
    {/if}
    {#if files > pictures}
      <button class="link" onclick={() => scan.filterBy(FILES)}>Show all deleted files</button>
    {/if}
  </p>
{/if}

<style>
  p {
    display: flex;
    flex: none;
    gap: 14px;
    padding: 6px 10px;
    border-bottom: 1px solid var(--border);
    background: var(--panel);
    white-space: nowrap;
  }

  b {
    font-weight: 600;
  }
</style>
