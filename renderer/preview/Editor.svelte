<!-- Text in Monaco, which is loaded on first use. -->
<script lang="ts">
  import { resource } from '../state/resource.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import MonacoFrame from './MonacoFrame.svelte';

  const { text, name, compact = false }: { text: string; name: string; compact?: boolean } = $props();

  let element = $state<HTMLElement>();
  const monaco = resource(() => import('./monaco'));

  $effect(() => monaco.value?.setTheme(workspace.dark));
  $effect(() => element && monaco.value?.showText(element, text, name, compact));
</script>

<MonacoFrame bind:element>
  {#if monaco.error}<Placeholder kind="error" message={monaco.error} />{/if}
  {#if monaco.loading}<Placeholder kind="loading" />{/if}
</MonacoFrame>
