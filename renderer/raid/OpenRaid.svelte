<script lang="ts">
  import { membersError, RAID_LEVELS, stripeError, type RaidLevel } from '../../shared/raid';
  import { parseSize } from '../edit/validate';
  import { host } from '../state/api';
  import FormDialog from '../ui/FormDialog.svelte';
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
  let refusal = $state<string>();

  const plan = $derived({
    level: draft.level,
    stripe: draft.level === '1' ? undefined : parseSize(draft.stripe),
    members: draft.rows.map(({ file }) => file?.key ?? null),
  });
  const badStripe = $derived(stripeError(plan));
  const badMembers = $derived(membersError(plan));
  const mistake = $derived(badStripe ?? (draft.rows.length > 0 ? badMembers : undefined));
  const sizes = $derived(new Set(draft.rows.flatMap(({ file }) => file?.size ?? [])));

  $effect(() => {
    void plan;
    refusal = undefined;
  });
</script>

<FormDialog
  title="Open as RAID"
  width={540}
  action="Open"
  working="Opening…"
  disabled={!!(badStripe ?? badMembers)}
  mistake={mistake && `${mistake}.`}
  submit={() => host('openRaid', plan)}
  bind:refusal
  {onclose}
>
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
  {#snippet note()}
    <p class="muted">{sizes.size > 1 ? 'The members differ in size. ' : ''}The array opens read-only.</p>
  {/snippet}
</FormDialog>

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
