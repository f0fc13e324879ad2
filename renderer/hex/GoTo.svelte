<script lang="ts">
  import { capitalise } from '../ui/format';
  import { BYTE, parseAddress, type Unit } from './address';

  interface Props {
    /** The units to choose from. The first is always the byte. */
    units: Unit[];
    cursor: number;
    size: number;
    ongo: (offset: number) => void;
    /** Called after a jump or Escape, so that the parent can take the focus back. */
    onleave: () => void;
  }

  const { units, cursor, size, ongo, onleave }: Props = $props();
  const id = $props.id();

  let input: HTMLInputElement;
  let text = $state('');
  let chosen = $state(0);
  let error = $state<string>();

  const index = $derived(chosen < units.length ? chosen : 0);

  export function focus(): void {
    input.focus();
    input.select();
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.key === 'Escape') onleave();
    if (event.key !== 'Enter') return;
    const address = parseAddress(text, units[index] ?? BYTE, cursor, size);
    if ('error' in address) error = address.error;
    else {
      ongo(address.offset);
      onleave();
    }
  }
</script>

<div role="group" aria-label="Go to">
  <label class="muted" for="{id}-input">Go to</label>
  <select class="input" aria-label="Unit" bind:value={() => index, (value) => (chosen = value)}>
    {#each units as unit, at (at)}<option value={at}>{capitalise(unit.name)}</option>{/each}
  </select>
  <input
    id="{id}-input"
    class="input mono"
    placeholder="0x400, 1024, +16"
    title="Decimal, or hex after 0x. With + or - it counts from the cursor."
    spellcheck="false"
    disabled={size === 0}
    aria-invalid={error !== undefined}
    aria-errormessage={error && `${id}-error`}
    bind:this={input}
    bind:value={text}
    oninput={() => (error = undefined)}
    onblur={() => (error = undefined)}
    {onkeydown}
  />
  {#if error}<p id="{id}-error" role="alert">{error}</p>{/if}
</div>

<style>
  div {
    position: relative;
    display: flex;
    align-items: center;
    gap: 4px;
  }

  label {
    margin: 0 2px 0 6px;
  }

  input {
    width: 140px;
  }

  p {
    position: absolute;
    top: calc(100% + 4px);
    left: 0;
    z-index: 5;
    min-width: 100%;
    padding: 5px 9px;
    border-radius: var(--radius);
    background: var(--bad-bg);
    box-shadow: var(--shadow);
    color: var(--bad);
  }
</style>
