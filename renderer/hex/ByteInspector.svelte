<!-- Describes the byte at the cursor: its field, its owner, and its value as each common type. -->
<script lang="ts">
  import type { PlacedField } from '../../shared/answers';
  import type { Location } from '../../shared/model';
  import { printable } from '../../shared/text';
  import Owners from '../inspector/Owners.svelte';
  import ProblemsAt from '../inspector/ProblemsAt.svelte';
  import BytePlaces from '../layers/BytePlaces.svelte';
  import type { Session } from '../state/session.svelte';
  import Section from '../ui/Section.svelte';
  import type { SourceBytes } from './bytes.svelte';
  import { decodeAll, DECODED_LENGTH } from './decode';
  import FieldFacts from './FieldFacts.svelte';
  import type { FieldsNear } from './fields.svelte';
  import type { HexPlace } from './place.svelte';

  interface Props {
    session: Session;
    place: HexPlace;
    bytes: SourceBytes;
    fields: FieldsNear;
    field?: PlacedField;
    onrecord: () => void;
  }

  const { session, place, bytes, fields, field, onrecord }: Props = $props();
  /** The owner lookup waits this long, so that it runs only once a held arrow key is released. */
  const OWNER_DELAY = 120;

  let little = $state(true);
  let owned = $state.raw<Location | null>();

  const decoded = $derived({ offset: place.range.offset, length: DECODED_LENGTH });
  const problem = $derived(bytes.whyUnreadable(place.range.offset));
  /** The disk location of the field at the cursor, or else of the selection. */
  const explained = $derived.by(() => {
    const { onDisk, range } = place;
    return onDisk && field
      ? { ...onDisk, offset: onDisk.offset + field.offset - range.offset, length: field.length }
      : onDisk;
  });

  $effect(() => bytes.watch(decoded));
  $effect(() => {
    const range = place.onDisk;
    const timer = setTimeout(() => (owned = range), OWNER_DELAY);
    return () => clearTimeout(timer);
  });
</script>

{#if problem}
  <Section title="Unreadable">
    <p class="problem" role="alert">{printable(problem)}</p>
    <p><button class="button" onclick={() => bytes.retry()}>Read again</button></p>
  </Section>
{/if}
<Section title="Field">
  <div class="field">
    {#if field}
      <FieldFacts {session} {field} />
      <button class="link clip" title="Show in Structures (Enter)" onclick={onrecord}>
        Record: {printable(field.record)}
      </button>
    {:else if fields.error}
      <p class="problem">{printable(fields.error)}</p>
    {:else}
      <p class="muted">{fields.settled ? 'No decoded record holds this byte.' : 'Looking…'}</p>
    {/if}
  </div>
  {#if explained}<ProblemsAt {session} range={explained} />{/if}
</Section>
<Section title="Belongs to">
  <div class="owners" class:stale={owned !== place.onDisk}>
    {#if owned}
      <Owners {session} range={owned} limit={6} />
    {:else if owned === null}
      <p class="muted">This byte has no place of its own on the disk.</p>
    {/if}
  </div>
</Section>
{#if owned && session.summary.devices.length > 0}<BytePlaces {session} place={owned} />{/if}
<Section title="Data">
  {#snippet actions()}
    <div class="order" role="group" aria-label="Byte order">
      <button class="button" aria-label="Little-endian" aria-pressed={little} onclick={() => (little = true)}>
        Little
      </button>
      <button class="button" aria-label="Big-endian" aria-pressed={!little} onclick={() => (little = false)}>
        Big
      </button>
    </div>
  {/snippet}
  <dl aria-label="Data">
    {#each decodeAll(bytes.slice(decoded), little) as { label, value } (label)}
      <dt class="muted">{label}</dt>
      <dd class="mono">{printable(value)}</dd>
    {/each}
  </dl>
</Section>

<style>
  .field {
    display: flex;
    flex-direction: column;
    gap: 2px;
    min-height: 78px;
  }

  .owners {
    min-height: 40px;
  }

  /* The loading indicator is no taller than one owner, so that the values below do not move. */
  .owners :global(.loading) {
    padding: 0;
  }

  .stale {
    opacity: 0.5;
  }

  .problem {
    color: var(--bad);
    overflow-wrap: anywhere;
  }

  .order {
    display: flex;
    gap: 3px;
  }

  .order .button {
    height: 20px;
    padding: 0 7px;
    font-size: 11px;
  }

  dl {
    display: grid;
    grid-template-columns: 62px minmax(0, 1fr);
    align-items: baseline;
    gap: 1px 8px;
    font-size: 12px;
  }

  dd {
    overflow-wrap: anywhere;
    user-select: text;
    cursor: text;
  }
</style>
