<!-- Two texts in Monaco's diff editor, which is loaded on first use. -->
<script lang="ts">
  import { resource } from '../state/resource.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Placeholder from '../ui/Placeholder.svelte';

  const { before, after, name }: { before: string; after: string; name: string } = $props();

  let element: HTMLElement;
  const monaco = resource(() => import('./monaco-diff'));

  $effect(() => monaco.value?.setTheme(workspace.dark));
  $effect(() => monaco.value?.showDiff(element, before, after, name));
</script>

<div class="frame">
  <div class="editor" bind:this={element}></div>
  {#if monaco.error}<Placeholder kind="error" message={monaco.error} />{/if}
  {#if monaco.loading}<Placeholder kind="loading" />{/if}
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
</style>
