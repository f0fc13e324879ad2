<script lang="ts">
  import type { LayerSetInfo } from '../../shared/devices';
  import { capitalise, mergeProperties } from '../ui/format';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';
  import { STATE_LABELS } from './labels';

  const { set }: { set: LayerSetInfo } = $props();

  const items = $derived(
    mergeProperties(
      [
        { label: 'Name', value: set.name },
        { label: 'State', value: STATE_LABELS[set.state] },
      ],
      set.details,
    ),
  );
</script>

<Section title={capitalise(set.title)}><Properties {items} /></Section>
