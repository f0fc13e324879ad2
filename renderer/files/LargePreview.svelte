<!-- Covers the list, which keeps the focus, so that the arrow keys step from file to file. -->
<script lang="ts">
  import ChevronDown from '@lucide/svelte/icons/chevron-down';
  import ChevronUp from '@lucide/svelte/icons/chevron-up';
  import X from '@lucide/svelte/icons/x';
  import type { FileRow } from '../../shared/answers';
  import { printable } from '../../shared/text';
  import IconButton from '../ui/IconButton.svelte';
  import type { Browser } from './browser.svelte';
  import DeletedMark from './DeletedMark.svelte';
  import Doubt from './Doubt.svelte';
  import EntryPreview from './EntryPreview.svelte';

  const { browser, row }: { browser: Browser; row: FileRow } = $props();
  const { picks, rows } = $derived(browser);

  function step(by: number): void {
    picks.set(picks.cursor + by);
    browser.viewport?.reveal(picks.cursor);
    browser.viewport?.focus();
    void browser.follow();
  }
</script>

<!-- svelte-ignore a11y_no_noninteractive_element_interactions -->
<section aria-label="Large preview" onkeydown={({ key }) => key === 'Escape' && browser.enlarge(false)}>
  <header>
    <span class="clip">{printable(row.name)}</span>
    {#if row.remains}<span class="mark"><DeletedMark remains={row.remains} /></span>{/if}
    <span class="spacer"></span>
    <IconButton icon={ChevronUp} label="Previous file" disabled={picks.cursor <= 0} onclick={() => step(-1)} />
    <IconButton
      icon={ChevronDown}
      label="Next file"
      disabled={picks.cursor + 1 >= (rows?.count ?? 0)}
      onclick={() => step(1)}
    />
    <IconButton icon={X} label="Close the preview" onclick={() => browser.enlarge(false)} />
  </header>
  <Doubt remains={row.remains} />
  <EntryPreview {browser} {row} />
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
