<!-- Lists the recovery results that have bytes in a range. Each links back to the Recover view. -->
<script lang="ts">
  import type { Location } from '../../shared/model';
  import { formatCount } from '../../shared/text';
  import HitIcon from '../recover/HitIcon.svelte';
  import { labelOf, overlaps, rangeOf } from '../recover/hits';
  import { scans } from '../recover/scan.svelte';
  import type { Session } from '../state/session.svelte';
  import Section from '../ui/Section.svelte';

  const FEW = 8;

  const { session, range }: { session: Session; range: Location } = $props();

  let listed = $state(FEW);
  const hits = $derived(scans.get(session)?.shown.filter((hit) => overlaps(hit, range)) ?? []);
</script>

{#if hits.length > 0}
  <Section title="Found by Recover">
    <ul aria-label="Found by Recover">
      {#each hits.slice(0, listed) as hit (hit)}
        <li>
          <HitIcon {hit} size={14} />
          <button
            class="link clip"
            title="Show {labelOf(hit)} in Recover"
            onclick={() => session.go('recover', { range: rangeOf(hit), found: hit })}
          >
            {labelOf(hit)}
          </button>
        </li>
      {/each}
    </ul>
    {#if hits.length > listed}
      <button class="link" onclick={() => (listed *= 4)}>Show more ({formatCount(hits.length - listed)} left)</button>
    {/if}
  </Section>
{/if}

<style>
  li {
    display: flex;
    align-items: center;
    gap: 6px;
    height: 20px;
    font-size: 12px;
  }
</style>
