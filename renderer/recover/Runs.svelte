<!-- Where each run of a result lies on the disk. -->
<script lang="ts">
  import type { ByteRange } from '../../shared/model';
  import { formatCount, formatHex, formatSize } from '../../shared/text';
  import { exactSize, span } from '../ui/format';
  import Section from '../ui/Section.svelte';
  import type { Hit } from './hits';

  const PAGE = 50;

  const { runs, onshow }: { runs: Hit['runs']; onshow: (range: ByteRange) => void } = $props();

  let listed = $state(PAGE);
</script>

<Section title={runs.length > 1 ? `Byte runs (${formatCount(runs.length)})` : 'Byte runs'}>
  {#if runs.length === 0}
    <p class="muted">It has no data on the disk.</p>
  {:else}
    <table aria-label="Byte runs">
      <thead><tr><th>In the file</th><th>On the disk</th><th class="number">Length</th></tr></thead>
      <tbody>
        {#each runs.slice(0, listed) as { start, length, offset }, index (index)}
          <tr>
            <td class="mono">{formatHex(start)}</td>
            <td>
              {#if offset === undefined}
                <span class="muted" title="A hole, or data that is compressed or lost">Not stored as is</span>
              {:else}
                {@const range = { offset, length }}
                <button class="link mono" title="Show {span(range)} in Hex" onclick={() => onshow(range)}>
                  {formatHex(offset)}
                </button>
              {/if}
            </td>
            <td class="number" title={exactSize(length)}>{formatSize(length)}</td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if runs.length > listed}
      <button class="link" onclick={() => (listed *= 2)}>Show more ({formatCount(runs.length - listed)} left)</button>
    {/if}
  {/if}
</Section>

<style>
  table {
    border-spacing: 0;
    font-size: 12px;
  }

  th,
  td {
    padding: 1px 0;
    white-space: nowrap;
  }

  th {
    color: var(--muted);
    font-weight: normal;
  }

  th:not(.number) {
    text-align: left;
  }
</style>
