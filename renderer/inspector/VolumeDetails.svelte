<script lang="ts">
  import type { VolumeInfo } from '../../shared/model';
  import { formatCount, formatHex, formatSize, printable } from '../../shared/text';
  import { deviceName } from '../layers/labels';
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

  const { session, volumeInfo }: { session: Session; volumeInfo: VolumeInfo } = $props();

  const info = resource(() => {
    void session.generation;
    return volumeInfo.format ? query('volumeOverview', { image: session.id, volume: volumeInfo.index }) : undefined;
  });
  const listed = $derived(session.summary.allVolumes.find(({ index }) => index === volumeInfo.index));
  const readOnly = $derived(listed?.can.readOnly);
  const missing = $derived(missingOf(volumeInfo, { size: session.sizeOf(volumeInfo.device) }));
  const items = $derived(
    mergeProperties(
      [
        {
          label: 'Format',
          value: volumeInfo.variant ?? volumeInfo.format ?? capitalise(volumeInfo.detected?.description ?? 'unknown'),
        },
        { label: 'Label', value: volumeInfo.label },
        {
          label: 'Partition',
          value: volumeInfo.partition ? `${volumeInfo.partition.number}, ${volumeInfo.partition.type}` : '',
        },
        { label: 'Partition name', value: volumeInfo.partition?.name ?? '' },
        {
          label: 'Lies on',
          value: volumeInfo.device === undefined ? '' : deviceName(session.summary, volumeInfo.device),
        },
        { label: 'Access', value: volumeInfo.device === undefined ? '' : 'Read-only' },
        { label: 'Offset', value: `${formatHex(volumeInfo.offset)} (${formatCount(volumeInfo.offset)})` },
        { label: 'Size', value: exactSize(volumeInfo.size) },
      ],
      info.value?.details.filter(({ value }) => value !== volumeInfo.variant) ?? [],
    ),
  );
</script>

{#if volumeInfo.formerFrom}
  <Section title="Former volume">
    <p>{printable(capitalise(readOnly ?? ''))}.</p>
  </Section>
{:else if volumeInfo.lost}
  <Section title={volumeInfo.repairedFrom ? 'Rebuilt in memory' : 'Lost volume'}>
    <p>{capitalise(readOnly ?? 'no table lists this volume; it was found by its first sectors')}.</p>
  </Section>
{/if}
{#if missing > 0}
  <Banner message="The image ends before this volume does: its last {formatSize(missing)} are missing." />
{/if}
<Section title="Volume">
  {#snippet actions()}
    {#if volumeInfo.format && !volumeInfo.formerFrom}<button class="link" onclick={() => workspace.run('check')}>
        Check for damage
      </button>{/if}
  {/snippet}
  <Properties {items} />
  {#if info.error}<Placeholder kind="error" message={info.error} />{/if}
</Section>
{#if volumeInfo.probeFailures?.length && !listed?.set}
  <Section title="Why it is not read"><Properties items={volumeInfo.probeFailures} /></Section>
{/if}
