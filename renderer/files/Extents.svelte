<!-- Where each run of a file lies on the disk. -->
<script lang="ts">
  import type { ExtentRow } from '../../shared/answers';
  import type { FileRef } from '../../shared/requests';
  import { formatCount, formatHex, formatSize, printable } from '../../shared/text';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import { exactSize, span } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';
  import Section from '../ui/Section.svelte';

  const PAGE = 50;

  const { session, file, oncontents }: { session: Session; file: FileRef; oncontents?: () => void } = $props();

  let start = $state(0);
  /** Kept between pages, so that the buttons stay under the focus. */
  let total = $state(0);
  const page = resource(async () => {
    const answer = await query('fileExtents', { file, start, count: PAGE });
    total = answer.total;
    return answer.rows;
  });
</script>

{#snippet place({ kind, stored, reason }: ExtentRow)}
  {#if stored}
    <button class="link" title="Show {span(stored)} in Hex" onclick={() => session.go('hex', { file, range: stored })}>
      {formatHex(stored.offset)}
    </button>
  {/if}
  {#if kind !== 'data'}
    <span class="badge" class:bad={kind === 'unreadable'} title={reason && printable(reason)}>{kind}</span>
  {/if}
{/snippet}

<Section title={total > 1 ? `Extents (${formatCount(total)})` : 'Extents'}>
  {#snippet actions()}
    {#if oncontents}<button class="link" onclick={oncontents}>Contents in Hex</button>{/if}
  {/snippet}
  {#if total > PAGE}
    <div class="pager">
      <button class="button" disabled={start === 0} onclick={() => (start -= PAGE)}>Earlier</button>
      <span class="muted">{formatCount(start + 1)}–{formatCount(Math.min(total, start + PAGE))}</span>
      <button class="button" disabled={start + PAGE >= total} onclick={() => (start += PAGE)}>Later</button>
    </div>
  {/if}
  {#if page.error}
    <Placeholder kind="error" message={page.error} />
  {:else if !page.value}
    <Placeholder kind="loading" />
  {:else if total === 0}
    <p class="muted">It has no data on the disk.</p>
  {:else}
    <table aria-label="Extents">
      <thead><tr><th>In the file</th><th>On the disk</th><th class="number">Length</th></tr></thead>
      <tbody>
        {#each page.value as extent, index (index)}
          <tr>
            <td class="mono">{formatHex(extent.start)}</td>
            <td class="mono">{@render place(extent)}</td>
            <td class="number" title={exactSize(extent.length)}>{formatSize(extent.length)}</td>
          </tr>
        {/each}
      </tbody>
    </table>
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

  .pager {
    display: flex;
    align-items: center;
    justify-content: space-between;
  }
</style>
