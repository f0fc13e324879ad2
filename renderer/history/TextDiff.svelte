<!-- Two texts in Monaco's diff editor, which is loaded on first use. -->
<script lang="ts">
  import { resource } from '../state/resource.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Placeholder from '../ui/Placeholder.svelte';

  const { before, after, name }: { before: string; after: string; name: string } = $props();

  let element: HTMLElement;
  /** Until the changes are marked, the texts would look as if they had none. */
  let ready = $state(false);
  const monaco = resource(() => import('./monaco-diff'));

  $effect(() => monaco.value?.setTheme(workspace.dark));
  $effect(() => {
    ready = false;
    return monaco.value?.showDiff(element, before, after, name, () => (ready = true));
  });
</script>

<div class="frame">
  <div class="editor" class:waiting={!ready} bind:this={element}></div>
  {#if monaco.error}<Placeholder kind="error" message={monaco.error} />{:else if !ready}<Placeholder
      kind="loading"
      message="Comparing…"
    />{/if}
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

  .waiting {
    opacity: 0;
  }
</style>
