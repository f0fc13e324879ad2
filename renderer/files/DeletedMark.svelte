<script lang="ts">
  import type { Remains } from '../../shared/answers';
  import { STATES } from './deleted.svelte';

  const { remains }: { remains: Remains } = $props();
  const { mark, tone } = $derived(STATES[remains.state ?? 'intact']);
</script>

<span class="badge {tone}">{mark}</span>
