<!-- The extents of a file, a page at a time. -->
<script lang="ts">
  import type { FileRef } from '../../shared/requests';
  import { formatCount, printable } from '../../shared/text';
  import RunTable from '../inspector/RunTable.svelte';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import Section from '../ui/Section.svelte';

  const PAGE = 50;

  const { session, file, oncontents }: { session: Session; file: FileRef; oncontents?: () => void } = $props();

  let start = $state(0);
  /** The total is kept while the next page loads, so that the paging buttons keep the focus. */
  let total = $state(0);
  const page = resource(async () => {
    const answer = await query('fileExtents', { file, start, count: PAGE });
    total = answer.total;
    return answer.rows;
  });
</script>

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
  {:else}
    <RunTable
      label="Extents"
      runs={page.value}
      storedOf={({ stored }) => stored}
      onshow={(range) => session.go('hex', { file, range })}
    >
      {#snippet remark({ kind, reason })}
        {#if kind !== 'data'}
          <span class="badge" class:bad={kind === 'unreadable'} title={reason && printable(reason)}>{kind}</span>
        {/if}
      {/snippet}
    </RunTable>
  {/if}
</Section>

<style>
  .pager {
    display: flex;
    align-items: center;
    justify-content: space-between;
  }
</style>
