<!-- Why there is no map, and what to do instead. -->
<script lang="ts">
  import Grid3x3 from '@lucide/svelte/icons/grid-3x3';
  import type { Session } from '../state/session.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import { slotTitle } from '../ui/format';

  const { session }: { session: Session } = $props();

  const readable = $derived(session.summary.slots.filter((slot) => slot.format !== null));
  const SHOWN = 8;
  const seems = $derived((session.slot ?? session.summary.slots[0])?.seems);
</script>

{#if !session.slot && readable.length > 0}
  <Placeholder icon={Grid3x3} title="Choose a volume" message="A map shows how one volume uses its space.">
    {#each readable.slice(0, SHOWN) as slot (slot.index)}
      <button class="button" onclick={() => session.showVolume(slot.index)}>{slotTitle(slot)}</button>
    {/each}
    {#if readable.length > SHOWN}<span class="muted">and {readable.length - SHOWN} more in the sidebar</span>{/if}
  </Placeholder>
{:else}
  <Placeholder
    icon={Grid3x3}
    title="Nothing to map"
    message={session.volume
      ? 'This volume keeps no record of how its space is used.'
      : `A map needs a file system that Strata reads.${seems ? ` This seems to be ${seems.description}.` : ''}`}
  >
    <button class="button" onclick={() => session.showView('hex')}>Look at the bytes</button>
    <button class="button" onclick={() => session.showView('recover')}>Scan for files</button>
  </Placeholder>
{/if}
