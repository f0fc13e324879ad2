<script lang="ts">
  import { membersError, RAID_LEVELS, stripeError, type RaidLevel } from '../../shared/raid';
  import { printable } from '../../shared/text';
  import { parseSize } from '../edit/validate';
  import { host, messageOf } from '../state/api';
  import Dialog from '../ui/Dialog.svelte';
  import { capitalise } from '../ui/format';
  import { draft } from './draft.svelte';
  import MemberList from './MemberList.svelte';

  const { onclose }: { onclose: () => void } = $props();

  const LEVELS: Record<RaidLevel, [title: string, order: string]> = {
    '0': ['striped', 'Stripes go to the members in turn, so their order matters.'],
    '1': ['mirrored', 'Every member holds the whole disk. Where they differ, that is reported.'],
    '0+1': ['a mirror of stripe sets', 'The first half of the members is striped; the second half is its copy.'],
    '1+0': ['striped over mirrors', 'Each pair of members is a mirror; stripes go to the pairs in turn.'],
  };

  const id = $props.id();
  let form: HTMLFormElement;
  let busy = $state(false);
  let refusal = $state<string>();

  const plan = $derived({
    level: draft.level,
    stripe: draft.level === '1' ? undefined : parseSize(draft.stripe),
    members: draft.rows.map(({ file }) => file?.key ?? null),
  });
  const badStripe = $derived(stripeError(plan));
  const badMembers = $derived(membersError(plan));
  const error = $derived(refusal ?? badStripe ?? (draft.rows.length > 0 ? badMembers : undefined));
  const sizes = $derived(new Set(draft.rows.flatMap(({ file }) => file?.size ?? [])));

  $effect(() => {
    void plan;
    refusal = undefined;
  });

  const close = (): void => form?.closest('dialog')?.close();

  async function onsubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (busy) return;
    busy = true;
    await host('openRaid', plan).then(close, (failure) => (refusal = messageOf(failure)));
    busy = false;
  }
</script>

<Dialog title="Open as RAID" width={540} {onclose}>
  <form class="form" bind:this={form} {onsubmit}>
    <div class="fields">
      <label for="{id}-level">Level</label>
      <select id="{id}-level" class="input" aria-describedby="{id}-order" data-initial bind:value={draft.level}>
        {#each RAID_LEVELS as value (value)}<option {value}>RAID {value}: {LEVELS[value][0]}</option>{/each}
      </select>
      <label for="{id}-stripe" class:muted={draft.level === '1'}>Stripe size</label>
      <input
        id="{id}-stripe"
        class="input"
        disabled={draft.level === '1'}
        aria-invalid={!!badStripe}
        bind:value={() => (draft.level === '1' ? 'None' : draft.stripe), (text) => (draft.stripe = text)}
      />
      <p id="{id}-order" class="hint muted">{LEVELS[draft.level][1]}</p>
    </div>
    <MemberList />
    {#if error}
      <p role="alert">{printable(capitalise(error))}.</p>
    {:else}
      <p class="muted">{sizes.size > 1 ? 'The members differ in size. ' : ''}The array opens read-only.</p>
    {/if}
    <footer>
      <button class="button" type="button" onclick={close}>Cancel</button>
      <button class="button primary" disabled={!!(badStripe ?? badMembers)} aria-busy={busy}>
        {busy ? 'Opening…' : 'Open'}
      </button>
    </footer>
  </form>
</Dialog>

<style>
  .fields {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr) auto 84px;
    align-items: center;
    gap: 4px 12px;
  }

  .hint {
    grid-column: 2 / -1;
    font-size: 11.5px;
  }

  input:disabled {
    color: var(--muted);
  }
</style>
