<!-- Each volume that has been shown stays mounted, and so keeps its place. -->
<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import type { ViewProps } from '../state/view.svelte';
  import NoFiles from './NoFiles.svelte';
  import VolumeFiles from './VolumeFiles.svelte';

  const { session, active }: ViewProps = $props();

  const visited = new SvelteSet<number>();

  $effect.pre(() => {
    if (session.volume) visited.add(session.volume.volume);
  });
</script>

{#each session.summary.slots.filter(({ index, format }) => format && visited.has(index)) as slot (slot.index)}
  {@const shown = slot.index === session.slot?.index}
  <div hidden={!shown}><VolumeFiles {session} {slot} active={active && shown} /></div>
{/each}
{#if !session.volume}<NoFiles {session} />{/if}

<style>
  div {
    display: flex;
    flex: 1;
    min-height: 0;
  }
</style>
