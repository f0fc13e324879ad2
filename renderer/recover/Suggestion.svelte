<!-- Points a new user to the most common goal of a scan, which is finding deleted pictures. -->
<script lang="ts">
  import { plural } from '../../shared/text';
  import type { Facets } from './results';
  import type { Scan } from './scan.svelte';

  const { scan, ongallery }: { scan: Scan; ongallery: () => void } = $props();

  const FILES: Facets = { type: 'files', status: 'deleted', state: 'all' };
  const PICTURES: Facets = { ...FILES, type: 'family:picture' };

  const files = $derived(scan.count(FILES));
  const pictures = $derived(scan.count(PICTURES));

  function showPictures(): void {
    scan.filterBy(PICTURES);
    ongallery();
  }
</script>

{#if pictures > 0 && ['files', 'all'].includes(scan.filter.type) && scan.filter.status === 'all'}
  <p>
    <span class="clip">Found <b>{plural(files, 'deleted file')}</b>.</span>
    <button class="link" onclick={showPictures}>Show {plural(pictures, 'deleted picture')}</button>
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
