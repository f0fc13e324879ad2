<!-- A shortcut for the mouse inside a row of a list, which may hold no control. The keyboard needs a way of its own. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, onclick, children }: { title?: string; onclick: () => void; children: Snippet } = $props();
</script>

<span class="link" role="presentation" {title} {onclick}>{@render children()}</span>

<style>
  span {
    display: flex;
    flex: none;
    align-items: center;
    gap: 3px;
    min-width: 0;
    max-width: 100%;
  }
</style>
