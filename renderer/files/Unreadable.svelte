<!-- Says so if some of a file's content cannot be read, as when its blocks have been used again. -->
<script lang="ts">
  import { MAX_PAGE } from '../../shared/limits';
  import type { FileRef } from '../../shared/requests';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import Banner from '../ui/Banner.svelte';

  const { file }: { file: FileRef } = $props();

  const extents = resource(() => query('fileExtents', { file, start: 0, count: MAX_PAGE }));
  const lost = $derived(extents.value?.rows.filter(({ kind }) => kind === 'unreadable') ?? []);
</script>

{#if lost[0]}
  {@const part = lost.length === extents.value?.total ? 'Its content' : 'Part of its content'}
  <Banner kind="error" message="{part} cannot be read: {lost[0].reason}" />
{/if}
