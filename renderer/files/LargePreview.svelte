<script lang="ts">
  import type { FileRow } from '../../shared/answers';
  import LargeFrame from '../preview/LargeFrame.svelte';
  import type { Browser } from './browser.svelte';
  import DeletedMark from './DeletedMark.svelte';
  import IntegrityWarning from './IntegrityWarning.svelte';
  import EntryPreview from './EntryPreview.svelte';

  const { browser, row }: { browser: Browser; row: FileRow } = $props();
  const { rowSelection, rows } = $derived(browser);

  function onmove(index: number): void {
    rowSelection.set(index);
    browser.viewport?.reveal(index);
    browser.viewport?.focus();
    void browser.follow();
  }
</script>

<LargeFrame
  name={row.name}
  index={rowSelection.cursor}
  count={rows?.count ?? 0}
  {onmove}
  onclose={() => browser.enlarge(false)}
>
  {#snippet mark()}{#if row.remains}<DeletedMark remains={row.remains} />{/if}{/snippet}
  <IntegrityWarning remains={row.remains} />
  <EntryPreview {browser} {row} />
</LargeFrame>
