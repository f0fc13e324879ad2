<!-- How far the scan is, or how it ended. -->
<script lang="ts">
  import type { JobStatus } from '../../shared/answers';
  import { reachedLimit } from '../../shared/limits';
  import { formatCount, plural, printable } from '../../shared/text';
  import type { Scan } from './scan.svelte';

  const { scan, status }: { scan: Scan; status: JobStatus } = $props();

  const reached = $derived(status.total ? ` at ${Math.floor((100 * status.done) / status.total)}%` : '');
  const outcome = $derived(
    {
      running: `Scanning ${scan.scope}…`,
      done: reachedLimit(status) ? status.message : `${scan.restored ? 'A saved scan of' : 'Scanned'} ${scan.scope}`,
      cancelled: `Cancelled${reached}; what was found is kept`,
      failed: `The scan failed${reached}: ${printable(status.message ?? 'no cause was given')}`,
    }[status.state],
  );
</script>

<span>
  {scan.shown.length < scan.total ? `${formatCount(scan.shown.length)} of ` : ''}{plural(scan.total, 'result')}
</span>
{#if scan.choice.hits.size > 0}<span>{formatCount(scan.choice.hits.size)} selected</span>{/if}
<span class="spacer"></span>
{#if status.problemCount > 0}
  <span class="badge warn" title={printable(status.problems[0]?.what ?? '')}>
    {plural(status.problemCount, 'problem')}
  </span>
{/if}
<span class="clip" class:failed={status.state === 'failed'} role="status">{outcome}</span>

<style>
  .failed {
    color: var(--bad);
  }
</style>
