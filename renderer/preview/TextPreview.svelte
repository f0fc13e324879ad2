<script lang="ts">
  import type { Sniffed } from '../../shared/answers';
  import type { ContentRef } from '../../shared/requests';
  import { formatSize } from '../../shared/text';
  import { resource } from '../state/resource.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import Editor from './Editor.svelte';
  import { readText } from './text';

  const { source, name, sniffed, compact }: { source: ContentRef; name: string; sniffed: Sniffed; compact: boolean } =
    $props();

  const limit = $derived(compact ? 64 * 1024 : 4 * 1024 * 1024);
  const text = resource(() => readText(source, sniffed, limit));
</script>

{#if text.value !== undefined}
  <Editor text={text.value} {name} {compact} />
  {#if sniffed.size > limit}
    <p class="muted">The first {formatSize(limit)} of {formatSize(sniffed.size)}</p>
  {/if}
{:else if text.error}
  <Placeholder kind="error" message={text.error} />
{:else}
  <Placeholder kind="loading" />
{/if}

<style>
  p {
    padding: 2px 10px;
    border-top: 1px solid var(--border);
    font-size: 11.5px;
  }
</style>
