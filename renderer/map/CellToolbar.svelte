<script lang="ts">
  import ArrowLeft from '@lucide/svelte/icons/arrow-left';
  import ChevronLeft from '@lucide/svelte/icons/chevron-left';
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import type { MapLayout } from '../../shared/model';
  import { printable } from '../../shared/text';
  import IconButton from '../ui/IconButton.svelte';

  interface Props {
    layout: MapLayout;
    index: number;
    title?: string;
    onclose: () => void;
    onstep: (step: number) => void;
  }

  const { layout, index, title = '', onclose, onstep }: Props = $props();
</script>

<button class="button" title="Back to the map (Escape)" onclick={onclose}><ArrowLeft size={14} />{layout.title}</button>
<IconButton icon={ChevronLeft} label="Previous cell (Page Up)" disabled={index === 0} onclick={() => onstep(-1)} />
<IconButton
  icon={ChevronRight}
  label="Next cell (Page Down)"
  disabled={index === layout.count - 1}
  onclick={() => onstep(1)}
/>
<strong class="clip">{printable(title)}</strong>
<span class="spacer"></span>
