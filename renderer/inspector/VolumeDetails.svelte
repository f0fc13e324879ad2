<script lang="ts">
  import type { Slot } from '../../shared/model';
  import { formatCount, formatHex, formatSize } from '../../shared/text';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Banner from '../ui/Banner.svelte';
  import { capitalise, exactSize, mergeProperties } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';
  import Properties from '../ui/Properties.svelte';
  import { missingOf } from '../ui/ranges';
  import Section from '../ui/Section.svelte';

  const { session, slot }: { session: Session; slot: Slot } = $props();

  const info = resource(() => {
    void session.generation;
    return slot.format ? query('volumeInfo', { image: session.id, volume: slot.index }) : undefined;
  });
  const readOnly = $derived(session.summary.slots.find(({ index }) => index === slot.index)?.can.readOnly);
  const missing = $derived(missingOf(slot, session.summary));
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
{#if missing > 0}
  <Banner message="The image ends before this volume does: its last {formatSize(missing)} are missing." />
{/if}
<Section title="Volume">
  {#snippet actions()}
    {#if slot.format}<button class="link" onclick={() => workspace.run('check')}>Check for damage</button>{/if}
  {/snippet}
  <Properties {items} />
  {#if info.error}<Placeholder kind="error" message={info.error} />{/if}
</Section>
{#if slot.refusals?.length}
  <Section title="Why it is not read"><Properties items={slot.refusals} /></Section>
{/if}
