<script lang="ts">
  import type { Verdict } from './hits';

  const { verdict }: { verdict: Verdict } = $props();
</script>

<span class={verdict.tone ? `badge ${verdict.tone}` : 'muted'} title={verdict.explanation}>{verdict.label}</span>
