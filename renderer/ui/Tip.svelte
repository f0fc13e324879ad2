<!-- A tooltip beside the pointer, kept inside the window. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  /** `x` and `y` are the pointer's window coordinates. */
  const { x, y, hidden = false, children }: { x: number; y: number; hidden?: boolean; children: Snippet } = $props();

  const MARGIN = 16;
  let width = $state(0);
  let height = $state(0);
</script>

<div
  role="tooltip"
  {hidden}
  bind:offsetWidth={width}
  bind:offsetHeight={height}
  style:left="{Math.max(4, Math.min(x + MARGIN, innerWidth - width - 4))}px"
  style:top="{y + MARGIN + height > innerHeight ? y - height - MARGIN : y + MARGIN}px"
>
  {@render children()}
</div>

<style>
  div {
    position: fixed;
    z-index: 10;
    display: flex;
    flex-direction: column;
    gap: 3px;
    width: max-content;
    max-width: 360px;
    padding: 6px 10px;
    border: 1px solid var(--border-strong);
    border-radius: var(--radius);
    background: var(--raised);
    box-shadow: var(--shadow);
    font: 12px/1.45 var(--font);
    pointer-events: none;
  }
</style>
