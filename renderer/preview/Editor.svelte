<!-- Text in Monaco, which is loaded on first use. -->
<script lang="ts">
  import { resource } from '../state/resource.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Placeholder from '../ui/Placeholder.svelte';

  const { text, name, compact = false }: { text: string; name: string; compact?: boolean } = $props();

  let element: HTMLElement;
  const monaco = resource(() => import('./monaco'));

  $effect(() => monaco.value?.setTheme(workspace.dark));
  $effect(() => monaco.value?.showText(element, text, name, compact));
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
