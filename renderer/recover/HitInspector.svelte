<script lang="ts">
  import Binary from '@lucide/svelte/icons/binary';
  import Download from '@lucide/svelte/icons/download';
  import Grid3x3 from '@lucide/svelte/icons/grid-3x3';
  import type { FoundHit } from '../../shared/answers';
  import Owners from '../inspector/Owners.svelte';
  import Preview from '../preview/Preview.svelte';
  import type { Session } from '../state/session.svelte';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';
  import { exactSize, slotTitle, span } from '../ui/format';
  import { labelOf, PLACES, rangeOf, STATES, titleOf, typeName } from './hits';

  interface Props {
    session: Session;
    active: boolean;
    hit: FoundHit;
    onsave: () => void;
  }

  const { session, active, hit, onsave }: Props = $props();

  const range = $derived(rangeOf(hit));
  const slot = $derived(session.slotAt(hit.offset));
  const items = $derived([
    { label: 'Type', value: typeName(hit.type) },
    { label: 'Size', value: exactSize(hit.length) },
    { label: 'On disk', value: span(range) },
    { label: 'Volume', value: slot ? slotTitle(slot) : 'None' },
  ]);
</script>

{#if hit.kind === 'file'}
  <div class="preview">
    {#if active}
      <Preview {session} source={{ kind: 'range', image: session.id, range }} name={labelOf(hit)} compact />
    {/if}
  </div>
{/if}
<Section>
  <h2>{titleOf(hit)}</h2>
  <div class="actions">
    <button class="button" onclick={onsave}><Download size={14} />Save…</button>
    <button class="button" aria-label="Show in Hex" onclick={() => session.go('hex', { range })}>
      <Binary size={14} />Hex
    </button>
    {#if slot?.format}
      <button class="button" aria-label="Show on Map" onclick={() => session.go('map', { range })}>
        <Grid3x3 size={14} />Map
      </button>
    {/if}
  </div>
  <Properties {items} />
</Section>
<Section>
  {#each [PLACES[hit.allocation], STATES[hit.state]] as { label, tone, explanation } (explanation)}
    <p class="muted"><span class="badge {tone}">{label}</span> {explanation}</p>
  {/each}
</Section>
{#if hit.allocation === 'live'}
  <Section title="Belongs to"><Owners {session} {range} limit={8} /></Section>
{/if}

<style>
  .preview {
    display: flex;
    height: 200px;
    border-bottom: 1px solid var(--border);
  }

  h2 {
    font-size: 13px;
    font-weight: 600;
    overflow-wrap: anywhere;
  }

  .actions {
    display: flex;
    flex-wrap: wrap;
    gap: 6px;
    margin-bottom: 4px;
  }

  p {
    font-size: 12px;
  }

  .badge {
    display: inline-block;
  }
</style>
