<!-- Where each run of a result lies on the disk. -->
<script lang="ts">
  import type { Location } from '../../shared/model';
  import { formatCount } from '../../shared/text';
  import RunTable from '../inspector/RunTable.svelte';
  import Section from '../ui/Section.svelte';
  import type { Hit } from './hits';

  const PAGE = 50;

  const { hit, onshow }: { hit: Hit; onshow: (range: Location) => void } = $props();

  const { runs } = $derived(hit);
  let listed = $state(PAGE);
</script>

<Section title={runs.length > 1 ? `Byte runs (${formatCount(runs.length)})` : 'Byte runs'}>
  <RunTable
    label="Byte runs"
    runs={runs.slice(0, listed)}
    storedOf={({ offset, length }) => (offset === undefined ? undefined : { device: hit.device, offset, length })}
    {onshow}
  >
    {#snippet remark({ offset })}
      {#if offset === undefined}
        <span class="badge" title="A hole, or data that is compressed or lost">
          {hit.state === 'intact' ? 'not stored as is' : 'may be lost'}
        </span>
      {/if}
    {/snippet}
  </RunTable>
  {#if runs.length > listed}
    <button class="link" onclick={() => (listed *= 2)}>Show more ({formatCount(runs.length - listed)} left)</button>
  {/if}
</Section>
