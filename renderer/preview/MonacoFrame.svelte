<!-- The room for a Monaco editor, which fills `element`. The children lie in its place while it loads or has failed. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  interface Props {
    element: HTMLElement | undefined;
    /** It keeps its size, so that Monaco can lay out meanwhile. */
    veiled?: boolean;
    children: Snippet;
  }

  let { element = $bindable(), veiled = false, children }: Props = $props();
</script>

<div class="frame">
  <div class="editor" class:veiled bind:this={element}></div>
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

  .veiled {
    opacity: 0;
    pointer-events: none;
  }
</style>
