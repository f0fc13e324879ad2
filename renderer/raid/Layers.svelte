<!-- Lists the block stores beneath an image, with read counts that update as the image is read. -->
<script lang="ts">
  import type { LayerCount } from '../../shared/raid';
  import { formatCount, printable } from '../../shared/text';
  import { query } from '../state/api';
  import Section from '../ui/Section.svelte';

  const { image }: { image: number } = $props();

  const REFRESH_MS = 1000;
  let layers = $state.raw<LayerCount[]>([]);

  $effect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let current = true;
    const load = async (): Promise<void> => {
      // The error is ignored here because the views report why an image cannot be read.
      const answer = await query('layers', { image }).catch(() => []);
      if (!current) return;
      layers = answer;
      timer = setTimeout(load, REFRESH_MS);
    };
    void load();
    return () => {
      current = false;
      clearTimeout(timer);
    };
  });
</script>

<Section title="Layers">
  <table aria-label="Layers">
    <thead><tr><th>Store</th><th>Sectors read</th></tr></thead>
    <tbody>
      {#each layers as { name, depth, reads, missing }, index (index)}
        <tr class:missing>
          <td class="clip" style:padding-left="{depth * 12}px" title={printable(name)}>{printable(name)}</td>
          <td>{missing ? '–' : formatCount(reads)}</td>
        </tr>
      {/each}
    </tbody>
  </table>
</Section>

<style>
  table {
    width: 100%;
    border-collapse: collapse;
    table-layout: fixed;
    font-size: 12px;
    font-variant-numeric: tabular-nums;
  }

  th {
    color: var(--muted);
    font-weight: normal;
    text-align: left;
  }

  th,
  td {
    padding: 1.5px 0;
  }

  tr > :last-child {
    width: 84px;
    text-align: right;
  }

  .missing {
    color: var(--warn);
  }
</style>
