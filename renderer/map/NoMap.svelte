<!-- Why there is no map, and what to do instead. -->
<script lang="ts">
  import Grid3x3 from '@lucide/svelte/icons/grid-3x3';
  import type { Session } from '../state/session.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import { volumeTitle } from '../ui/format';

  const { session }: { session: Session } = $props();

  const readable = $derived(session.summary.allVolumes.filter((volumeInfo) => volumeInfo.format !== null));
  const SHOWN = 8;
  const detected = $derived((session.volumeInfo ?? session.summary.allVolumes[0])?.detected);
</script>

{#if !session.volumeInfo && readable.length > 0}
  <Placeholder icon={Grid3x3} title="Choose a volume" message="A map shows how one volume uses its space.">
    {#each readable.slice(0, SHOWN) as volumeInfo (volumeInfo.index)}
      <button class="button" onclick={() => session.showVolume(volumeInfo.index)}>{volumeTitle(volumeInfo)}</button>
    {/each}
    {#if readable.length > SHOWN}<span class="muted">and {readable.length - SHOWN} more in the sidebar</span>{/if}
  </Placeholder>
{:else}
  <Placeholder
    icon={Grid3x3}
    title="Nothing to map"
    message={session.volume
      ? 'This volume keeps no record of how its space is used.'
      : `A map needs a file system that Strata reads.${detected ? ` This seems to be ${detected.description}.` : ''}`}
  >
    <button class="button" onclick={() => session.showView('hex')}>Look at the bytes</button>
    <button class="button" onclick={() => session.showView('recover')}>Scan for files</button>
  </Placeholder>
{/if}
