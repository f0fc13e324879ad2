<!-- The damage that is known to lie in a range of a device. -->
<script lang="ts">
  import type { Location } from '../../shared/model';
  import { plural, printable } from '../../shared/text';
  import type { Session } from '../state/session.svelte';
  import { capitalise } from '../ui/format';
  import { holds } from '../ui/ranges';

  const { session, range }: { session: Session; range: Location } = $props();
  const SHOWN = 3;

  const here = $derived(
    session.problems.filter(
      ({ severity, device, offset }) =>
        severity === 'damage' && device === range.device && offset !== undefined && holds(range, offset),
    ),
  );
</script>

{#each here.slice(0, SHOWN) as { where, what }, index (index)}
  <p role="note" aria-label="Damage here">{printable(capitalise(where))}: {printable(what)}</p>
{/each}
{#if here.length > SHOWN}<p>And {plural(here.length - SHOWN, 'more problem')} here.</p>{/if}

<style>
  p {
    padding: 5px 8px;
    border-radius: var(--radius);
    background: var(--bad-bg);
    color: var(--bad);
    overflow-wrap: anywhere;
    user-select: text;
  }
</style>
