<script lang="ts">
  import type { Property } from '../../shared/model';
  import { printable } from '../../shared/text';

  const { items, mono = false }: { items: Property[]; mono?: boolean } = $props();
</script>

<dl>
  {#each items as { label, value }, index (index)}
    <dt>{printable(label)}</dt>
    <dd class:mono>{printable(value)}</dd>
  {/each}
</dl>

<style>
  dl {
    display: grid;
    grid-template-columns: minmax(0, var(--label-width, 96px)) minmax(0, 1fr);
    align-items: baseline;
    gap: 3px 10px;
    font-size: 12px;
    overflow-wrap: anywhere;
  }

  dt {
    color: var(--muted);
  }

  dd {
    font-variant-numeric: tabular-nums;
    user-select: text;
    cursor: text;
  }
</style>
