<!-- A titled part of the inspector. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, actions, children }: { title?: string; actions?: Snippet; children: Snippet } = $props();
</script>

<section>
  {#if title}
    <header>
      <h3 class="caption">{title}</h3>
      {@render actions?.()}
    </header>
  {/if}
  {@render children()}
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
    gap: 6px;
    padding: 10px 12px 12px;
    border-bottom: 1px solid var(--border);
  }

  section:last-child {
    border-bottom: 0;
  }

  header {
    display: flex;
    align-items: center;
    justify-content: space-between;
    gap: 8px;
  }
</style>
