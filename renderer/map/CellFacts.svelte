<script lang="ts">
  import type { MapLayout } from '../../shared/model';
  import { formatSize, printable } from '../../shared/text';
  import { placeLabel } from '../layers/labels';
  import { span } from '../ui/format';
  import Properties from '../ui/Properties.svelte';
  import MarkIcon from './MarkIcon.svelte';
  import type { CellDescription } from './summary';

  const { layout, cell, full = false }: { layout: MapLayout; cell: CellDescription; full?: boolean } = $props();

  const items = $derived([
    ...cell.values,
    { label: placeLabel(cell.range), value: span(cell.range) },
    { label: 'Size', value: formatSize(cell.range.length) },
    ...(full ? cell.details.filter(({ label }) => !cell.values.some((value) => value.label === label)) : []),
  ]);
  const labelWidth = $derived(layout.metrics.some(({ label }) => label.length > 14) ? 132 : 96);
</script>

<h2>{printable(cell.title)}</h2>
<Properties {items} --label-width="{labelWidth}px" />
{#each cell.marks as mark (mark)}
  <p><MarkIcon {mark} />{printable(layout.marks[mark]?.label ?? '')}</p>
{/each}

<style>
  h2 {
    font-size: 13px;
    font-weight: 600;
  }

  p {
    display: flex;
    align-items: center;
    gap: 6px;
    font-size: 12px;
  }
</style>
