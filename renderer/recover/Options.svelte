<!-- The options for the next scan, including the start and end of its range if it has one. -->
<script lang="ts">
  import { signatures } from '../signatures/signatures.svelte';
  import type { RangeInputError, ScanSettings } from './plan';

  interface Props {
    plan: ScanSettings;
    mistake?: RangeInputError;
    onstart: () => void;
  }

  let { plan = $bindable(), mistake, onstart }: Props = $props();

  const SWITCHES = [
    ['includeLive', 'Live files too', 'Also lists the files that a volume still holds.'],
    ['everyByte', 'Every byte', 'Slower than trying the start of each sector. It also finds files inside others.'],
    ['carveOnly', 'Carving only', 'Goes by content alone, so results have no names. For a volume that misleads.'],
    ['structures', 'Disk structures', 'One more pass lists partition tables, superblocks, inodes and the like.'],
  ] as const;
</script>

{#snippet end(field: RangeInputError['field'], label: string, placeholder: string)}
  <label class="check">
    {label}
    <input
      class="input mono"
      {placeholder}
      spellcheck="false"
      aria-invalid={mistake?.field === field}
      bind:value={plan[field]}
      onkeydown={(event) => event.key === 'Enter' && onstart()}
    />
  </label>
{/snippet}

<div class="options" role="group" aria-label="Options">
  {#if plan.scope === 'range'}
    <p>
      {@render end('from', 'From', '0')}
      {@render end('to', 'Up to', 'the end')}
      {#if mistake}<span role="alert">{mistake.message}</span>{:else}
        <span class="muted">Finds the files that start in this range.</span>
      {/if}
    </p>
  {/if}
  <p>
    {#each SWITCHES as [key, label, title] (key)}
      {@const moot = key === 'includeLive' && plan.scope.startsWith('free')}
      <label class="check" class:muted={moot} {title}>
        <input type="checkbox" disabled={moot} bind:checked={() => plan[key] && !moot, (on) => (plan[key] = on)} />
        {label}
      </label>
    {/each}
    <button class="button" title="Add file types of your own to the scan." onclick={() => (signatures.shown = true)}>
      Signatures…
    </button>
  </p>
</div>

<style>
  .options {
    display: flex;
    flex: none;
    flex-direction: column;
    gap: 8px;
    padding: 8px 10px;
    border-bottom: 1px solid var(--border);
    background: var(--panel);
  }

  p {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 6px 18px;
  }

  .input {
    width: 120px;
  }

  [role='alert'] {
    color: var(--bad);
  }
</style>
