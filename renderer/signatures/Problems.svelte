<!-- Lists the problems found in the signature file. Each links to its position in the text. -->
<script lang="ts">
  import CircleAlert from '@lucide/svelte/icons/circle-alert';
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import TriangleAlert from '@lucide/svelte/icons/triangle-alert';
  import type { CheckedSignatures, Position } from '../../shared/signatures/file';
  import { plural } from '../../shared/text';

  const { checked, onpick }: { checked: CheckedSignatures; onpick: (place: Position) => void } = $props();

  const errors = $derived(checked.problems.filter(({ severity }) => severity === 'error').length);
  const names = $derived([...new Set(checked.signatures.map(({ name }) => name))].join(', '));
</script>

<section aria-label="Check">
  <p role="status" class={errors > 0 ? 'error' : 'good'}>
    {#if errors > 0}
      <CircleAlert size={14} />
      <span>{plural(errors, 'mistake')} to mend before the next scan</span>
    {:else}
      <CircleCheck size={14} />
      <span class="clip">{plural(checked.signatures.length, 'signature')}{names && `: ${names}`}</span>
    {/if}
  </p>
  <ul>
    {#each checked.problems as problem, index (index)}
      {@const Icon = problem.severity === 'error' ? CircleAlert : TriangleAlert}
      <li>
        <button class={problem.severity} onclick={() => onpick(problem)}>
          <Icon size={14} aria-label={problem.severity} />
          <span class="place muted">Line {problem.line}, column {problem.column}</span>
          <span>{problem.message}</span>
        </button>
      </li>
    {/each}
  </ul>
</section>

<style>
  section {
    flex: none;
    height: 104px;
    overflow: auto;
  }

  ul {
    margin: 0;
    padding: 0;
    list-style: none;
  }

  p,
  button {
    display: flex;
    gap: 8px;
    width: 100%;
    padding: 3px 6px;
    border-radius: var(--radius);
    text-align: left;
  }

  p {
    font-weight: 600;
  }

  button:hover {
    background: var(--hover);
  }

  section :global(svg) {
    flex: none;
    margin-top: 2px;
    color: var(--tone);
  }

  .place {
    flex: none;
    min-width: 120px;
  }

  .good {
    --tone: var(--good);
  }

  .warning {
    --tone: var(--warn);
  }

  .error {
    --tone: var(--bad);
  }
</style>
