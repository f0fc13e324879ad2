<script lang="ts">
  import History from '@lucide/svelte/icons/history';
  import type { ViewProps } from '../state/view.svelte';
  import { slotFormat, slotTitle } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';
  import VolumeHistory from './VolumeHistory.svelte';

  const { session, active }: ViewProps = $props();

  const { slot } = $derived(session);
  const index = $derived(slot?.can.history ? slot.index : undefined);
  const others = $derived(session.summary.slots.filter(({ can }) => can.history));
  const title = $derived.by(() => {
    if (slot?.format) return `${slotFormat(slot)} keeps no history`;
    return others.length > 0 ? 'Choose a volume' : 'No volume here keeps a history';
  });
</script>

{#if index !== undefined}
  {#key index}<VolumeHistory {session} {active} {index} />{/key}
{:else}
  <Placeholder
    icon={History}
    {title}
    message="Some file systems leave their earlier states on the disk, to be mounted and compared here. In others, a scan may still find deleted files."
  >
    {#each others as other (other.index)}
      <button class="button" onclick={() => session.showVolume(other.index)}>History of {slotTitle(other)}</button>
    {/each}
    <button class="button" onclick={() => session.showView('recover')}>Go to Recover</button>
  </Placeholder>
{/if}
