<!-- A warning above the preview of a result that is not known to be intact. -->
<script lang="ts">
  import Banner from '../ui/Banner.svelte';
  import { STATES, type Hit } from './hits';

  const { hit }: { hit: Hit } = $props();
  const { label, explanation } = $derived(STATES[hit.state]);
  const message = $derived(
    hit.state === 'partial' && hit.status === 'deleted' && hit.allocation === 'live'
      ? 'Partly overwritten. Its first blocks are in use again.'
      : `${label}. ${explanation}`,
  );
</script>

{#if hit.state !== 'intact'}
  <Banner kind={hit.state === 'partial' ? 'error' : 'note'} {message} />
{/if}
