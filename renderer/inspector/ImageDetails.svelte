<script lang="ts">
  import { formatSize } from '../../shared/text';
  import Layers from '../raid/Layers.svelte';
  import { jobs } from '../state/jobs.svelte';
  import type { Session } from '../state/session.svelte';
  import { exactSize } from '../ui/format';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';

  const { session }: { session: Session } = $props();

  const items = $derived.by(() => {
    const { path, size, container, containerDetails = [], table, raid } = session.summary;
    return [
      ...(raid
        ? [
            { label: 'Level', value: `RAID ${raid.level}` },
            { label: 'Members', value: `${raid.members}${raid.missing ? ` (${raid.missing} missing)` : ''}` },
          ]
        : [{ label: 'Path', value: path }]),
      ...(raid?.stripe ? [{ label: 'Stripe size', value: formatSize(raid.stripe) }] : []),
      { label: 'Size', value: exactSize(size) },
      { label: 'Container', value: container },
      ...containerDetails,
      { label: 'Partition table', value: table?.scheme.toUpperCase() ?? 'None' },
      ...(table?.details ?? []),
    ];
  });
</script>

<Section title="Image">
  {#snippet actions()}
    <button class="link" onclick={() => jobs.hash({ kind: 'disk', image: session.id })}>Compute hashes</button>
  {/snippet}
  <Properties {items} />
</Section>
{#if session.summary.layered}<Layers image={session.id} />{/if}
