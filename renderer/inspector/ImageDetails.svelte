<script lang="ts">
  import { jobs } from '../state/jobs.svelte';
  import type { Session } from '../state/session.svelte';
  import { exactSize } from '../ui/format';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';

  const { session }: { session: Session } = $props();

  const items = $derived.by(() => {
    const { path, size, container, table } = session.summary;
    return [
      { label: 'Path', value: path },
      { label: 'Size', value: exactSize(size) },
      { label: 'Container', value: container },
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
