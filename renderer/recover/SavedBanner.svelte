<!-- Says that a scan is an earlier one, can be resumed, or is not being saved. -->
<script lang="ts">
  import History from '@lucide/svelte/icons/history';
  import Banner from '../ui/Banner.svelte';
  import type { Scan } from './scan.svelte';

  const { scan, onresume }: { scan: Scan; onresume: () => void } = $props();

  const { saved, whyUnsaved } = $derived(scan.stored);
  const when = $derived(
    saved && new Date(saved.started).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
  );
  const stop = $derived.by(() => {
    const { phase, done = 0, total } = saved?.position ?? {};
    return `${phase ? ` while ${phase}` : ''}${total ? `, at ${Math.floor((100 * done) / total)}%` : ''}`;
  });
</script>

{#if whyUnsaved && scan.job}
  <Banner message="This scan is not saved for later, because {whyUnsaved}." />
{:else if saved && !scan.running && !saved.position?.finished}
  <Banner icon={History} message="The scan of {when} stopped{stop}.">
    <button class="link" onclick={onresume}>Resume</button>
    <button class="link" onclick={() => scan.forget()}>Forget it</button>
  </Banner>
{:else if saved && !scan.running && scan.restored}
  <Banner icon={History} message="These results were saved from the scan of {when}.">
    <button class="link" onclick={() => scan.forget()}>Forget it</button>
  </Banner>
{/if}
