<script lang="ts">
  import type { FileRow } from '../../shared/answers';
  import Preview from '../preview/Preview.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import type { Browser } from './browser.svelte';
  import { kindOf } from './kinds';

  /** The preview waits this long, so that rows the cursor only passes over are not read. */
  const SETTLE_MS = 60;

  const { browser, row, compact = false }: { browser: Browser; row: FileRow; compact?: boolean } = $props();

  const { path, id, deleted } = $derived(row);
  const source = $derived({ kind: 'file', ...browser.ref({ path, id, deleted }) } as const);
  let settled = $state.raw<typeof source>();

  $effect(() => {
    const next = source;
    const timer = setTimeout(() => (settled = next), SETTLE_MS);
    return () => clearTimeout(timer);
  });
</script>

{#if row.type !== 'file'}
  {@const { icon, label } = kindOf(row)}
  <Placeholder {icon} message={label} />
{:else if settled === source}
  <Preview session={browser.session} {source} name={row.name} {compact} />
{/if}
