<script lang="ts">
  import type { Slot } from '../../shared/model';
  import { formatCount, formatHex } from '../../shared/text';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import { capitalise, exactSize, mergeProperties } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';

  const { session, slot }: { session: Session; slot: Slot } = $props();

  const info = resource(() => {
    void session.generation;
    return slot.format ? query('volumeInfo', { image: session.id, volume: slot.index }) : undefined;
  });
  const readOnly = $derived(session.summary.slots.find(({ index }) => index === slot.index)?.can.readOnly);
  const items = $derived(
    mergeProperties(
      [
        { label: 'Format', value: slot.variant ?? slot.format ?? capitalise(slot.seems?.description ?? 'unknown') },
        { label: 'Label', value: slot.label },
        { label: 'Partition', value: slot.partition ? `${slot.partition.number}, ${slot.partition.type}` : '' },
        { label: 'Partition name', value: slot.partition?.name ?? '' },
        { label: 'Offset', value: `${formatHex(slot.offset)} (${formatCount(slot.offset)})` },
        { label: 'Size', value: exactSize(slot.size) },
      ],
      info.value?.details.filter(({ value }) => value !== slot.variant) ?? [],
    ),
  );
</script>

{#if slot.lost}
  <Section title={slot.mendedFrom ? 'Mended in memory' : 'Lost volume'}>
    <p>{capitalise(readOnly ?? 'no table lists this volume; it was found by its first sectors')}.</p>
  </Section>
{/if}
<Section title="Volume">
  <Properties {items} />
  {#if info.error}<Placeholder kind="error" message={info.error} />{/if}
</Section>
{#if slot.refusals?.length}
  <Section title="Why it is not read"><Properties items={slot.refusals} /></Section>
{/if}
