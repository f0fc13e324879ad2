<script lang="ts">
  import Maximize from '@lucide/svelte/icons/maximize';
  import ZoomIn from '@lucide/svelte/icons/zoom-in';
  import ZoomOut from '@lucide/svelte/icons/zoom-out';
  import type { MapLayout, Metric } from '../../shared/model';
  import type { Viewport } from './viewport.svelte';

  interface Props {
    maps: MapLayout[];
    layout: MapLayout;
    metric: Metric;
    viewport: Viewport;
    cursor?: number;
    onmap: (key: string) => void;
    onmetric: (key: string) => void;
  }

  const { maps, layout, metric, viewport, cursor, onmap, onmetric }: Props = $props();
</script>

{#if maps.length > 1}
  <select class="input" aria-label="Map" value={layout.key} onchange={(event) => onmap(event.currentTarget.value)}>
    {#each maps as { key, title } (key)}<option value={key}>{title}</option>{/each}
  </select>
{:else}<strong>{layout.title}</strong>{/if}
<span class="muted" aria-hidden="true">coloured by</span>
<select
  class="input"
  aria-label="Colour by"
  value={metric.key}
  onchange={(event) => onmetric(event.currentTarget.value)}
>
  {#each layout.metrics as { key, label } (key)}<option value={key}>{label}</option>{/each}
</select>
<span class="spacer"></span>
<button
  class="icon-button"
  aria-label="Zoom out"
  title="Zoom out (−)"
  disabled={!viewport.zoomed}
  onclick={() => viewport.zoom(-1, cursor)}
>
  <ZoomOut size={15} />
</button>
<button
  class="icon-button"
  aria-label="Zoom in"
  title="Zoom in (+, or Ctrl and the wheel)"
  disabled={!viewport.canZoomIn}
  onclick={() => viewport.zoom(1, cursor)}
>
  <ZoomIn size={15} />
</button>
<button
  class="icon-button"
  aria-label="Show all cells"
  title="Show all cells (0)"
  disabled={!viewport.zoomed}
  onclick={() => viewport.fit()}
>
  <Maximize size={15} />
</button>

<style>
  strong {
    padding-left: 2px;
    font-weight: 600;
  }
</style>
