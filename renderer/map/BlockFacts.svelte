<script lang="ts">
  import type { PlacedBlock } from '../../shared/answers';
  import { printable } from '../../shared/text';
  import { placeLabel } from '../layers/labels';
  import type { Session } from '../state/session.svelte';
  import { span } from '../ui/format';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';
  import { STATE_NAMES } from './blocks';
  import { destinationsOf } from './places';

  const { session, block }: { session: Session; block: PlacedBlock } = $props();

  const items = $derived([
    { label: 'State', value: STATE_NAMES[block.state] },
    ...(block.path === undefined
      ? []
      : [{ label: block.state === 'live' ? 'Owner' : 'Was part of', value: block.path }]),
    { label: placeLabel(block), value: span(block) },
  ]);
</script>

<Section>
  <h2>{printable(block.label)}</h2>
  <Properties {items} />
  <p>
    {#each destinationsOf(session, block) as { label, run } (label)}
      <button class="button" onclick={run}>{label}</button>
    {/each}
  </p>
</Section>

<style>
  h2 {
    font-size: 13px;
    font-weight: 600;
  }

  p {
    display: flex;
    flex-wrap: wrap;
    gap: 6px;
    margin-top: 4px;
  }
</style>
