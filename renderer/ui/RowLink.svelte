<!--
  A mouse-only link inside a list row, which must not contain controls. Callers must offer a keyboard alternative.
-->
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
