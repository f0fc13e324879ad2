<script lang="ts">
  import type { ViewProps } from '../state/view.svelte';

  const { session }: ViewProps = $props();
</script>

<span hidden>{session.id}</span>
