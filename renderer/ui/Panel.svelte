<!-- A titled list. While it has no rows, it shows a loading, error or empty message instead. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import Banner from './Banner.svelte';
  import Placeholder from './Placeholder.svelte';

  interface Props {
    title: string;
    note?: string;
    count: number;
    loading: boolean;
    error?: string;
    /** What to say when there are no rows. */
    empty: string;
    /** Buttons at the end of the title's line. */
    actions?: Snippet;
    children?: Snippet;
  }

  const { title, note = '', count, loading, error, empty, actions, children }: Props = $props();
</script>

<section aria-label={title} aria-busy={loading}>
  <header>
    <h3 class="caption">{title}</h3>
    <span class="muted clip" title={note}>{note}{loading && count > 0 ? '…' : ''}</span>
    {#if actions}<span class="spacer"></span>{@render actions()}{/if}
  </header>
  {#if count > 0}
    {#if error}<Banner kind="error" message={error} />{/if}
    {@render children?.()}
  {:else if error}
    <Placeholder kind="error" message={error} />
  {:else if loading}
    <Placeholder kind="loading" />
  {:else}
    <Placeholder message={empty} />
  {/if}
</section>

<style>
  section {
    --gutter: auto;

    display: flex;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
    overflow: hidden;
  }

  header {
    display: flex;
    flex: none;
    align-items: baseline;
    gap: 10px;
    padding: 7px 12px 4px;
    font-size: 11.5px;
  }
</style>
