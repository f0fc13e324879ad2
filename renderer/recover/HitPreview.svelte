<!-- Previews a result's content. For a truncated picture, it shows the part that exists. -->
<script lang="ts">
  import Preview from '../preview/Preview.svelte';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import { contentOf, isDrawable, type Hit } from './hits';
  import { readPicture } from './picture';

  const { session, hit, compact = false }: { session: Session; hit: Hit; compact?: boolean } = $props();

  const source = $derived(contentOf(session.id, hit));
  const rest = resource(() => (hit.state !== 'intact' && isDrawable(hit) ? readPicture(session.id, hit) : undefined));
  const salvaged = $derived(rest.value ? URL.createObjectURL(rest.value) : undefined);

  $effect(() => {
    const url = salvaged;
    return () => url && URL.revokeObjectURL(url);
  });
</script>

{#if rest.loading}
  <Placeholder kind="loading" />
{:else}
  <Preview {session} {source} name={hit.name} {compact} {salvaged} />
{/if}
