<!-- The phase of a running scan, with its rate and the time that is left. -->
<script lang="ts">
  import type { JobStatus } from '../../shared/answers';
  import { formatSize, printable } from '../../shared/text';
  import { capitalise } from '../ui/format';
  import { describePace, Pace } from './pace';

  const { status }: { status: JobStatus | undefined } = $props();

  const pace = new Pace();
  const rate = $derived(status?.total ? pace.measure(status.message, status.done, performance.now()) : undefined);
</script>

<div role="group" aria-label="Progress">
  {#if status?.total}
    <progress aria-label="Scan progress" value={status.done} max={status.total}></progress>
  {:else}
    <progress aria-label="Scan progress"></progress>
  {/if}
  <b class="clip">{capitalise(printable(status?.message ?? 'starting'))}…</b>
  {#if status?.total}
    <span class="muted clip">
      {formatSize(status.done)} of {formatSize(status.total)}
      {#if rate}· {describePace(rate, status.total - status.done)}{/if}
    </span>
  {/if}
</div>

<style>
  div {
    display: flex;
    flex: none;
    align-items: center;
    gap: 10px;
    height: 30px;
    padding: 0 10px;
    border-bottom: 1px solid var(--border);
    font-variant-numeric: tabular-nums;
    white-space: nowrap;
  }

  b {
    flex: none;
    max-width: 45%;
    font-weight: 600;
  }

  progress {
    flex: none;
    width: 90px;
    height: 14px;
  }
</style>
