<script lang="ts">
  import Binary from '@lucide/svelte/icons/binary';
  import Grid3x3 from '@lucide/svelte/icons/grid-3x3';
  import type { PlacedBlock } from '../../shared/answers';
  import type { Location, MapLayout } from '../../shared/model';
  import { formatSize, plural, printable } from '../../shared/text';
  import Owners from '../inspector/Owners.svelte';
  import BytePlaces from '../layers/BytePlaces.svelte';
  import { placeLabel } from '../layers/labels';
  import type { Resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import { span } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';
  import BlockFacts from './BlockFacts.svelte';
  import CellFacts from './CellFacts.svelte';
  import type { Footprint } from './footprint';
  import FoundHere from './FoundHere.svelte';
  import type { CellDescription } from './summary';

  interface Props {
    session: Session;
    active: boolean;
    layout?: MapLayout;
    cell: Resource<CellDescription>;
    footprint: Resource<Footprint>;
    /** Whether the cell is opened into its blocks, and the selected block, if any. */
    open: boolean;
    block?: PlacedBlock;
    /** Set only if the cell can be opened. */
    onopen?: () => void;
  }

  const { session, active, layout, cell, footprint, open, block, onopen }: Props = $props();

  /** Finding owners can be slow, so it waits until a held arrow key is let go. */
  const SETTLE_MS = 120;

  const file = $derived(session.selection.file);
  const range = $derived(cell.loading ? undefined : (cell.value?.range ?? session.selection.range));
  let settled = $state.raw<Location>();

  $effect(() => {
    const next = active ? range : undefined;
    const timer = setTimeout(() => (settled = next), SETTLE_MS);
    return () => clearTimeout(timer);
  });

  function stored({ ranges, cut }: Footprint): string {
    if (ranges.length === 0) return 'It has no bytes on the disk.';
    const size = formatSize(ranges.reduce((sum, { length }) => sum + length, 0));
    return `${size} in ${plural(ranges.length, 'run')}${cut ? ' shown; the file has more' : ''}`;
  }
</script>

{#if block}<BlockFacts {session} {block} />{/if}
{#if file}
  <Section title="Selected file">
    <button class="link path" title="Show in Files" onclick={() => session.go('files', session.selection)}>
      {printable(file.path)}
    </button>
    <p class="muted">
      {footprint.value ? stored(footprint.value) : printable(footprint.error ?? 'Reading its extents…')}
    </p>
  </Section>
{/if}
{#if cell.error}
  <Placeholder kind="error" title="This cell cannot be read" message={cell.error} />
{:else if range}
  <Section title={cell.value ? undefined : 'Selection'}>
    {#if cell.value && layout}
      <CellFacts {layout} cell={cell.value} full />
    {:else}
      <Properties
        items={[
          { label: placeLabel(range), value: span(range) },
          { label: 'Size', value: formatSize(range.length) },
        ]}
      />
    {/if}
    <p class="actions" hidden={!!block}>
      {#if onopen}<button class="button" onclick={onopen}><Grid3x3 size={14} />Show blocks</button>{/if}
      <button class="button" onclick={() => session.go('hex', { range })}><Binary size={14} />Show in Hex</button>
    </p>
  </Section>
  {#if settled === range && session.summary.devices.length > 0}<BytePlaces {session} place={block ?? range} />{/if}
  {#if settled === range}<FoundHere {session} range={block ?? range} />{/if}
  {#if !open}<Section title="Owners">
      {#if settled === range}<Owners {session} {range} />{/if}
    </Section>{/if}
{:else if !file && !cell.loading}
  <Placeholder message="Click a cell, or move with the arrow keys, to see what it holds." />
{/if}

<style>
  .path {
    overflow-wrap: anywhere;
  }

  .actions {
    display: flex;
    flex-wrap: wrap;
    gap: 6px;
    margin-top: 4px;
  }
</style>
