<!-- A timeline on the left, and what is chosen in it on the right. -->
<script lang="ts" module>
  let width = $state(240);
</script>

<script lang="ts">
  import type { Snippet } from 'svelte';
  import Splitter from '../ui/Splitter.svelte';

  const { list, children }: { list: Snippet; children: Snippet } = $props();
</script>

<div class="split">
  <div class="list" style:width="{width}px">{@render list()}</div>
  <Splitter label="Timeline width" bind:size={width} min={180} max={420} />
  <div class="detail">{@render children()}</div>
</div>

<style>
  .split,
  .list,
  .detail {
    display: flex;
    min-width: 0;
    min-height: 0;
  }

  .split,
  .detail {
    flex: 1;
  }

  .list {
    --gutter: auto;

    flex: none;
    max-width: 40%;
  }

  .detail {
    flex-direction: column;
  }
</style>
