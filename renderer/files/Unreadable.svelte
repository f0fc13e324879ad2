<!-- Warns if part of a file cannot be read, for example because its blocks have been reused. -->
<script lang="ts">
  import { MAX_PAGE } from '../../shared/limits';
  import type { FileRef } from '../../shared/requests';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import Banner from '../ui/Banner.svelte';

  const { file, doubt }: { file: FileRef; doubt?: string } = $props();

  /** Looks for the first unreadable extent. `whole` is true if every extent is unreadable. */
  async function findLoss(asked: FileRef): Promise<{ reason?: string; whole: boolean } | undefined> {
    for (let start = 0, total = 1; start < total; start += MAX_PAGE) {
      const page = await query('fileExtents', { file: asked, start, count: MAX_PAGE });
      total = page.total;
      const lost = page.rows.filter(({ kind }) => kind === 'unreadable');
      if (lost[0]) return { reason: lost[0].reason, whole: lost.length === total };
    }
    return undefined;
  }

  const loss = resource(() => findLoss(file));
</script>

{#if loss.value}
  {@const part = loss.value.whole ? 'Its content' : 'Part of its content'}
  <Banner kind="error" message="{part} cannot be read: {loss.value.reason}" />
{:else if doubt}
  <Banner message="This file may not be whole: {doubt}." />
{/if}
