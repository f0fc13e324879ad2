<!-- The view of each visited volume or history point stays in the page, so that it keeps its position. -->
<script lang="ts">
  import { SvelteMap } from 'svelte/reactivity';
  import type { VolumeRef } from '../../shared/requests';
  import type { ViewProps } from '../state/view.svelte';
  import NoFiles from './NoFiles.svelte';
  import VolumeFiles from './VolumeFiles.svelte';

  const { session, active }: ViewProps = $props();

  const visited = new SvelteMap<string, VolumeRef>();
  const keyOf = ({ volume, at }: VolumeRef): string => `${volume}@${at ?? ''}`;
  const front = $derived(session.volume && keyOf(session.volume));

  $effect.pre(() => {
    if (front && !visited.has(front)) visited.set(front, session.volume!);
  });
</script>

{#each visited as [key, volume] (key)}
  {@const volumeInfo = session.summary.allVolumes.find(({ index, format }) => format && index === volume.volume)}
  {#if volumeInfo && (volume.at === undefined || key === front || session.findMount(volume.volume, volume.at))}
    <div hidden={key !== front}><VolumeFiles {session} {volumeInfo} {volume} active={active && key === front} /></div>
  {/if}
{/each}
{#if !session.volume}<NoFiles {session} {active} />{/if}

<style>
  div {
    display: flex;
    flex: 1;
    min-height: 0;
  }
</style>
