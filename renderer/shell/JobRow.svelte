<script lang="ts">
  import Ban from '@lucide/svelte/icons/ban';
  import CircleAlert from '@lucide/svelte/icons/circle-alert';
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import Copy from '@lucide/svelte/icons/copy';
  import Hourglass from '@lucide/svelte/icons/hourglass';
  import TriangleAlert from '@lucide/svelte/icons/triangle-alert';
  import X from '@lucide/svelte/icons/x';
  import { plural, printable } from '../../shared/text';
  import { copyText, host } from '../state/api';
  import { jobs, type Job } from '../state/jobs.svelte';
  import { notices } from '../state/notices.svelte';
  import { workspace } from '../state/workspace.svelte';
  import IconButton from '../ui/IconButton.svelte';
  import ProblemList from './ProblemList.svelte';

  const LOOKS = {
    running: { icon: Hourglass, label: 'Running' },
    done: { icon: CircleCheck, label: 'Done' },
    flawed: { icon: TriangleAlert, label: 'Done, with problems' },
    cancelled: { icon: Ban, label: 'Cancelled' },
    failed: { icon: CircleAlert, label: 'Failed' },
  };
  /** A search is shown only after this delay, because showing quick searches would make the layout jump. */
  const QUIET_MS = 600;

  const { job }: { job: Job } = $props();

  const status = $derived(job.status);
  const damaged = $derived(status.problems.some(({ severity }) => severity === 'damage'));
  const outcome = $derived(status.state === 'done' && damaged ? 'flawed' : status.state);
  const look = $derived(LOOKS[outcome]);
  const title = $derived(printable(status.title));
  const message = $derived(printable(status.message ?? (job.running ? '' : look.label)));
  const session = $derived(workspace.sessions.find(({ id }) => id === status.image));
  let expanded = $state(false);
  let young = $state(true);

  $effect(() => {
    const timer = setTimeout(() => (young = false), QUIET_MS);
    return () => clearTimeout(timer);
  });
</script>

<li aria-label={title} data-state={status.state} hidden={young && job.running && status.transient}>
  <div class="line">
    <span class="state {outcome}" role="img" aria-label={look.label}><look.icon size={14} /></span>
    <span class="title clip" {title}>{title}</span>
    {#if job.running && status.total}
      <progress aria-label={title} value={status.done} max={status.total}></progress>
      <span class="percent number muted">{Math.min(100, Math.floor((100 * status.done) / status.total))}%</span>
    {:else if job.running}
      <progress aria-label={title}></progress>
    {/if}
    <span class="message muted clip" role="status" aria-busy={job.running} title={message}>{message}</span>
    {#if status.problemCount > 0}
      <button class="badge {damaged ? 'bad' : 'warn'}" aria-expanded={expanded} onclick={() => (expanded = !expanded)}>
        {plural(status.problemCount, damaged ? 'problem' : 'note')}
      </button>
    {/if}
    {#if job.running}
      <button class="link" aria-label="Cancel {title}" onclick={() => job.cancel()}>Cancel</button>
    {:else}
      {#if status.revealable}
        <button class="link" onclick={() => host('revealJob', { job: status.id }).catch(notices.fail)}>
          Show in folder
        </button>
      {/if}
      <IconButton icon={X} label="Dismiss" onclick={() => jobs.dismiss(job)} />
    {/if}
  </div>
  {#each job.results as { label, value } (label)}
    <div class="result">
      <span class="muted">{label}</span>
      <code class="mono">{value}</code>
      <IconButton icon={Copy} label="Copy {label}" onclick={() => copyText(value)} />
    </div>
  {/each}
  {#if expanded}<ProblemList problems={status.problems} total={status.problemCount} {session} />{/if}
</li>

<style>
  li {
    border-top: 1px solid var(--border);
  }

  .line,
  .result {
    display: flex;
    align-items: center;
    gap: 8px;
  }

  .line {
    height: 30px;
    padding: 0 6px 0 12px;
  }

  .state {
    display: flex;
    color: var(--muted);
  }

  .done {
    color: var(--good);
  }

  .flawed {
    color: var(--warn);
  }

  .failed {
    color: var(--bad);
  }

  .title {
    max-width: 35%;
  }

  .message {
    flex: 1;
    user-select: text;
  }

  progress {
    flex: none;
    width: 160px;
  }

  .percent {
    width: 34px;
  }

  .link {
    flex: none;
    margin: 0 6px;
  }

  .result {
    height: 22px;
    padding-left: 34px;
  }

  .result:last-of-type {
    margin-bottom: 6px;
  }

  .result span {
    flex: none;
    width: 140px;
  }

  code {
    padding-top: 2px;
    user-select: all;
  }
</style>
