<!-- Lists a byte's offset on each device of the stack, from the top down. Each offset links to Hex. -->
<script lang="ts">
  import type { Location } from '../../shared/model';
  import { formatHex } from '../../shared/text';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import Section from '../ui/Section.svelte';
  import { deviceName } from './labels';

  const { session, place }: { session: Session; place: Location } = $props();

  const { device, offset } = $derived(place);
  const answer = resource(() => {
    void session.generation;
    return query('placesOfByte', { image: session.id, device, offset });
  });
  const own = $derived({ device, offset, length: 1 });
  const places = $derived([...[...(answer.value?.above ?? [])].reverse(), own, ...(answer.value?.below ?? [])]);
</script>

<Section title="Through the layers">
  <ul aria-label="Through the layers">
    {#each places as range, index (index)}
      {@const name = deviceName(session.summary, range.device)}
      <li>
        <span class="clip" class:muted={range !== own} title={name}>{name}</span>
        {#if range === own}
          <span class="mono">{formatHex(range.offset)}</span>
        {:else}
          <button class="link mono" title="Show in Hex" onclick={() => session.go('hex', { range })}>
            {formatHex(range.offset)}
          </button>
        {/if}
      </li>
    {/each}
  </ul>
</Section>

<style>
  li {
    display: flex;
    align-items: baseline;
    justify-content: space-between;
    gap: 8px;
    padding: 1px 0;
    font-size: 12px;
  }
</style>
