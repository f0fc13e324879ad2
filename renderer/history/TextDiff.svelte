<!-- Two texts in Monaco's diff editor, which is loaded on first use. -->
<script lang="ts">
  import MonacoFrame from '../preview/MonacoFrame.svelte';
  import { resource } from '../state/resource.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Placeholder from '../ui/Placeholder.svelte';

  const { before, after, name }: { before: string; after: string; name: string } = $props();

  let element = $state<HTMLElement>();
  /** The editor stays hidden until the diff is computed, because the texts would look identical before that. */
  let ready = $state(false);
  const monaco = resource(() => import('./monaco-diff'));

  $effect(() => monaco.value?.setTheme(workspace.dark));
  $effect(() => {
    ready = false;
    return element && monaco.value?.showDiff(element, before, after, name, () => (ready = true));
  });
</script>

<MonacoFrame bind:element invisible={!ready}>
  {#if monaco.error}<Placeholder kind="error" message={monaco.error} />{:else if !ready}<Placeholder
      kind="loading"
      message="Comparing…"
    />{/if}
</MonacoFrame>
