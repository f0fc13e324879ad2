<!-- A row of a timeline: a dot on the vertical line, and two lines of text. -->
<script lang="ts">
  import Camera from '@lucide/svelte/icons/camera';
  import type { Snippet } from 'svelte';
  import type { HistoryPoint } from '../../shared/model';
  import { stateName, toTheSecond } from './labels';
  import { dayName } from './when';

  interface Props {
    point?: HistoryPoint;
    first: boolean;
    last: boolean;
    /** Badges to show at the end of the row. */
    children?: Snippet;
  }

  const { point, first, last, children }: Props = $props();
  const day = $derived(point?.time && dayName(point.time.seconds));
</script>

<span class="rail" class:first class:last>
  {#if point?.snapshot}
    <span class="snapshot" role="img" aria-label="Snapshot"><Camera size={12} /></span>
  {:else}
    <span class="dot" class:current={point?.current}></span>
  {/if}
</span>
{#if point}
  <span class="text">
    <span class="clip" class:strong={point.snapshot} title={stateName(point)}>{stateName(point)}</span>
    <small class="muted clip">{toTheSecond(point.time)}{day && ` · ${day}`}</small>
  </span>
  <span class="badges">{@render children?.()}</span>
{/if}

<style>
  .rail {
    position: relative;
    display: grid;
    flex: none;
    place-items: center;
    width: 38px;
    height: 100%;
  }

  .rail::before {
    content: '';
    position: absolute;
    inset: 0 18px;
    background: var(--border-strong);
  }

  .first::before {
    top: 50%;
  }

  .last::before {
    bottom: 50%;
  }

  .dot,
  .snapshot {
    position: relative;
    border-radius: 50%;
  }

  .dot {
    width: 10px;
    height: 10px;
    border: 2px solid var(--muted);
    background: var(--bg);
  }

  .current {
    border-color: var(--good);
    background: var(--good);
  }

  .snapshot {
    display: grid;
    place-items: center;
    width: 20px;
    height: 20px;
    background: var(--accent);
    color: var(--on-accent);
  }

  .text {
    display: grid;
    flex: 1;
    line-height: 1.3;
  }

  .strong {
    font-weight: 600;
  }

  small {
    font-size: 11px;
    font-variant-numeric: tabular-nums;
  }

  .badges {
    display: flex;
    flex: none;
    align-items: center;
    gap: 4px;
    padding: 0 8px 0 4px;
    color: var(--muted);
  }
</style>
