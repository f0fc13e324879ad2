<!-- A container for a Monaco editor, which fills `element`. The children show while it loads or if it fails. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  interface Props {
    element: HTMLElement | undefined;
    /** Hides the editor but keeps its size, so that Monaco can still lay it out. */
    invisible?: boolean;
    children: Snippet;
  }

  let { element = $bindable(), invisible = false, children }: Props = $props();
</script>

<div class="frame">
  <div class="editor" class:invisible bind:this={element}></div>
  {@render children()}
</div>

<style>
  .frame {
    position: relative;
    display: flex;
    flex: 1;
    min-height: 0;
  }

  .editor {
    position: absolute;
    inset: 0;
  }

  .invisible {
    opacity: 0;
    pointer-events: none;
  }
</style>
