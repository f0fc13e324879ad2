<!-- Where each run of a file lies on the disk. -->
<script lang="ts" generics="Run extends { start: number; length: number }">
  import type { Snippet } from 'svelte';
  import type { Location } from '../../shared/model';
  import { formatHex, formatSize } from '../../shared/text';
  import { exactSize, span } from '../ui/format';

  interface Props {
    label: string;
    runs: readonly Run[];
    storedOf: (run: Run) => Location | undefined;
    onshow: (range: Location) => void;
    /** Rendered after a run's location, or in its place if the run has none. */
    remark: Snippet<[Run]>;
  }

  const { label, runs, storedOf, onshow, remark }: Props = $props();
  const device = $derived(runs.map(storedOf).find(Boolean)?.device);
</script>

{#if runs.length === 0}
  <p class="muted">It has no data on the disk.</p>
{:else}
  <table aria-label={label}>
    <thead>
      <tr>
        <th>In the file</th><th>{device === undefined ? 'On the disk' : `On device ${device}`}</th><th class="number">
          Length
        </th>
      </tr>
    </thead>
    <tbody>
      {#each runs as run, index (index)}
        {@const stored = storedOf(run)}
        <tr>
          <td class="mono">{formatHex(run.start)}</td>
          <td>
            {#if stored}
              <button class="link mono" title="Show {span(stored)} in Hex" onclick={() => onshow(stored)}>
                {formatHex(stored.offset)}
              </button>
            {/if}
            {@render remark(run)}
          </td>
          <td class="number" title={exactSize(run.length)}>{formatSize(run.length)}</td>
        </tr>
      {/each}
    </tbody>
  </table>
{/if}

<style>
  table {
    border-spacing: 0;
    font-size: 12px;
  }

  th,
  td {
    padding: 1px 0;
  }

  th {
    color: var(--muted);
    font-weight: normal;
  }

  th:not(.number) {
    text-align: left;
  }

  .number {
    white-space: nowrap;
  }
</style>
