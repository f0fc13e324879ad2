<script lang="ts">
  import Info from '@lucide/svelte/icons/info';
  import TriangleAlert from '@lucide/svelte/icons/triangle-alert';
  import type { Problem } from '../../shared/model';
  import { formatCount, formatHex, printable } from '../../shared/text';
  import type { Session } from '../state/session.svelte';
  import { capitalise } from '../ui/format';

  interface Props {
    problems: Problem[];
    /** The total number of problems, if the list holds only the first ones. */
    total?: number;
    /** The image's session, or undefined once the image is closed. */
    session?: Session;
  }

  const STEP = 200;
  const { problems, total = problems.length, session }: Props = $props();
  let limit = $state(STEP);
</script>

<ul aria-label="Problems">
  {#each problems.slice(0, limit) as { severity, where, what, offset, device }, index (index)}
    {@const Icon = severity === 'damage' ? TriangleAlert : Info}
    <li>
      <span class={severity} role="img" aria-label={capitalise(severity)}><Icon size={13} /></span>
      <p><span class="muted">{printable(capitalise(where))}:</span> {printable(what)}</p>
      {#if session && offset !== undefined && offset < session.sizeOf(device)}
        <button
          class="link mono"
          title="Show in Hex{device === undefined ? '' : `, on device ${device}`}"
          onclick={() => session.go('hex', { range: { device, offset, length: 1 } })}
        >
          {formatHex(offset)}
        </button>
      {/if}
    </li>
  {/each}
  {#if problems.length > limit}
    <li><button class="link" onclick={() => (limit += STEP)}>Show more of {formatCount(total)}</button></li>
  {:else if total > problems.length}
    <li class="muted">and {formatCount(total - problems.length)} more</li>
  {/if}
</ul>

<style>
  li {
    display: flex;
    align-items: flex-start;
    gap: 8px;
    padding: 3px 12px;
  }

  p {
    flex: 1;
    overflow-wrap: anywhere;
    user-select: text;
  }

  [role='img'] {
    display: flex;
    padding-top: 2px;
  }

  .damage {
    color: var(--bad);
  }

  .note {
    color: var(--warn);
  }
</style>
