<script lang="ts">
  import Binary from '@lucide/svelte/icons/binary';
  import Download from '@lucide/svelte/icons/download';
  import Grid3x3 from '@lucide/svelte/icons/grid-3x3';
  import { printable } from '../../shared/text';
  import Owners from '../inspector/Owners.svelte';
  import type { Session } from '../state/session.svelte';
  import { capitalise, exactSize, longTime, volumeTitle } from '../ui/format';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';
  import { volumeOfGroup } from './groups';
  import IntegrityBanner from './IntegrityBanner.svelte';
  import HitPreview from './HitPreview.svelte';
  import { placeOf, rangeOf, STATES, STATUSES, typeName, type Hit } from './hits';
  import Runs from './Runs.svelte';

  interface Props {
    session: Session;
    /** Whether to show the preview. It is false while the view is hidden or already shows the enlarged preview. */
    previewed: boolean;
    hit: Hit;
    onsave: () => void;
  }

  const { session, previewed, hit, onsave }: Props = $props();

  const range = $derived(rangeOf(hit));
  const volumeInfo = $derived(volumeOfGroup(hit.group, session.summary.allVolumes) ?? session.volumeAt(hit));
  const verdicts = $derived([...(hit.state === 'intact' ? [STATES.intact] : []), STATUSES[hit.status]]);
  const items = $derived(
    [
      { label: 'Folder', value: hit.path === undefined ? '' : placeOf(hit) },
      { label: 'Volume', value: volumeInfo ? volumeTitle(volumeInfo) : 'None' },
      { label: 'Type', value: typeName(hit.type) },
      { label: 'Content', value: hit.path === undefined ? '' : capitalise(hit.description) },
      { label: 'Size', value: exactSize(hit.size) },
      { label: hit.path === undefined ? 'Taken' : 'Modified', value: hit.mtime ? longTime(hit.mtime) : '' },
      { label: 'Method', value: capitalise(hit.method) + (hit.reassembled ? ', put together from fragments' : '') },
    ].filter(({ value }) => value !== ''),
  );
</script>

{#if previewed}
  <IntegrityBanner {hit} />
  {#if hit.kind === 'file'}<div class="preview"><HitPreview {session} {hit} compact /></div>{/if}
{/if}
<Section>
  <h2>{printable(hit.title)}</h2>
  <div class="actions">
    <button class="button" onclick={onsave}><Download size={14} />Export…</button>
    {#if range}
      <button class="button" aria-label="Show in Hex" onclick={() => session.go('hex', { range, found: hit })}>
        <Binary size={14} />Hex
      </button>
      <button class="button" aria-label="Show on Map" onclick={() => session.go('map', { range, found: hit })}>
        <Grid3x3 size={14} />Map
      </button>
    {/if}
  </div>
  <Properties {items} />
</Section>
<Section>
  {#each verdicts as { label, tone, explanation } (explanation)}
    <p class="muted"><span class="badge {tone}">{label}</span> {explanation}</p>
  {/each}
</Section>
{#key hit}<Runs {hit} onshow={(run) => session.go('hex', { range: run, found: hit })} />{/key}
{#if range && hit.allocation === 'live' && hit.status !== 'lost'}
  <Section title={hit.status === 'live' ? 'Belongs to' : 'Its start now belongs to'}>
    <Owners {session} {range} limit={8} />
  </Section>
{/if}

<style>
  .preview {
    display: flex;
    height: 170px;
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
