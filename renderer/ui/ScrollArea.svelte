<!-- A scrollbar for content of any height that draws only its visible part. It keeps its position while hidden. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { HTMLAttributes } from 'svelte/elements';

  interface Props extends HTMLAttributes<HTMLDivElement> {
    contentHeight: number;
    top: number;
    /** The size of the visible area. It keeps its last value while the element is hidden. */
    box: { width: number; height: number };
    children: Snippet;
  }

  let { contentHeight, top = $bindable(), box = $bindable(), children, ...attributes }: Props = $props();

  /** Chromium cannot lay out an element much taller than this. */
  const MAX_HEIGHT = 8_000_000;

  let element: HTMLElement;
  let width = $state(0);
  let height = $state(0);
  const scale = $derived(contentHeight > MAX_HEIGHT ? (contentHeight - height) / (MAX_HEIGHT - height) : 1);
  const isOff = (): boolean => height > 0 && Math.abs(element.scrollTop - top / scale) >= 1;

  $effect.pre(() => {
    if (width > 0 && height > 0) box = { width, height };
  });
  $effect.pre(() => {
    if (height > 0) top = Math.max(0, Math.min(top, contentHeight - height));
  });
  $effect(() => {
    if (isOff()) element.scrollTop = top / scale;
  });

  export function focus(): void {
    element.focus();
  }
</script>

<div
  class="area"
  {...attributes}
  bind:this={element}
  bind:clientWidth={width}
  bind:clientHeight={height}
  onscroll={() => isOff() && (top = element.scrollTop * scale)}
>
  <div role="presentation" style:height="{Math.min(contentHeight, MAX_HEIGHT)}px">
    <div class="sight" role="presentation" style:height="{height}px">{@render children()}</div>
  </div>
</div>

<style>
  .area {
    flex: 1 1 0;
    min-height: 0;
    overflow: hidden auto;
    outline-width: 1px;
    outline-offset: -1px;
    scrollbar-gutter: stable;
  }

  .sight {
    position: sticky;
    top: 0;
    overflow: hidden;
  }
</style>
