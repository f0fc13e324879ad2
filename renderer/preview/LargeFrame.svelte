<!-- Covers a list, which keeps the focus, so that the arrow keys step from file to file. -->
<script lang="ts">
  import ChevronDown from '@lucide/svelte/icons/chevron-down';
  import ChevronUp from '@lucide/svelte/icons/chevron-up';
  import X from '@lucide/svelte/icons/x';
  import type { Snippet } from 'svelte';
  import { printable } from '../../shared/text';
  import IconButton from '../ui/IconButton.svelte';

  interface Props {
    name: string;
    /** The file's index in the list. */
    index: number;
    count: number;
    onmove: (index: number) => void;
    onclose: () => void;
    /** A badge to show after the name. */
    mark?: Snippet;
    children: Snippet;
  }

  const { name, index, count, onmove, onclose, mark, children }: Props = $props();
</script>

<!-- svelte-ignore a11y_no_noninteractive_element_interactions -->
<section aria-label="Large preview" onkeydown={({ key }) => key === 'Escape' && onclose()}>
  <header>
    <span class="clip">{printable(name)}</span>
    <span class="mark">{@render mark?.()}</span>
    <span class="spacer"></span>
    <IconButton icon={ChevronUp} label="Previous file" disabled={index <= 0} onclick={() => onmove(index - 1)} />
    <IconButton icon={ChevronDown} label="Next file" disabled={index + 1 >= count} onclick={() => onmove(index + 1)} />
    <IconButton icon={X} label="Close the preview" onclick={onclose} />
  </header>
  {@render children()}
</section>

<style>
  section {
    position: absolute;
    inset: 0;
    z-index: 3;
    display: flex;
    flex-direction: column;
    background: var(--bg);
  }

  .mark {
    display: flex;
    margin-left: 8px;
  }

  header {
    display: flex;
    align-items: center;
    padding: 2px 8px 2px 12px;
    border-bottom: 1px solid var(--border);
    font-weight: 600;
  }
</style>
