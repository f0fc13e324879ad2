<!-- A warning above the preview of a deleted file that is not known to be intact. -->
<script lang="ts">
  import type { Remains } from '../../shared/answers';
  import Banner from '../ui/Banner.svelte';

  const { remains }: { remains: Remains | undefined } = $props();
</script>

{#if remains?.state === 'partial'}
  <Banner
    kind="error"
    message="This deleted file may not be whole: it breaks off, or some of its blocks are lost or in use again."
  />
{:else if remains?.state === 'guess'}
  <Banner message="A guess: nothing confirms that these are the deleted file’s bytes." />
{/if}
