<script lang="ts">
  import type { ReviewPage, StructureChange } from '../../shared/staging';
  import { formatHex, plural, printable } from '../../shared/text';
  import type { Paged } from '../state/paged.svelte';
  import type { Session } from '../state/session.svelte';
  import { span } from '../ui/format';
  import Properties from '../ui/Properties.svelte';
  import ReviewList, { type Destination } from './ReviewList.svelte';

  const { list, go }: { go: Session['go']; list: Paged<ReviewPage<StructureChange>> } = $props();

  const what = ({ field, length }: StructureChange): string => printable(field ?? plural(length, 'byte'));

  function destinations({ offset, length, structure, field }: StructureChange): Destination[] {
    const range = { offset, length };
    const hex = { label: 'Show in Hex', run: () => go('hex', { range }) };
    if (!structure) return [hex];
    const record = { label: 'Show in Structures', run: () => go('structures', { range, structure }) };
    return field === undefined ? [hex, record] : [record, hex];
  }
</script>

<ReviewList title="By structure" empty="The staged bytes are the same as the image’s." {list} {destinations}>
  {#snippet heading()}
    <div class="columns heading muted" aria-hidden="true">
      <span>Record</span><span>Field</span><span class="number">Offset</span><span>Old</span><span>New</span>
    </div>
  {/snippet}
  {#snippet cells(change, index)}
    <div class="columns">
      <span class="clip" class:again={list.at(index - 1)?.record === change.record} title={printable(change.record)}>
        {printable(change.record)}
      </span>
      <span class="clip" class:muted={change.field === undefined} title={what(change)}>{what(change)}</span>
      <span class="mono number muted">{formatHex(change.offset)}</span>
      <span class="clip mono muted">{printable(change.before)}</span>
      <span class="after">
        <span class="clip mono">{printable(change.after)}</span>
        {#if change.checksumGood !== undefined}
          <span class="badge {change.checksumGood ? 'good' : 'bad'}">{change.checksumGood ? 'right' : 'wrong'}</span>
        {/if}
      </span>
    </div>
  {/snippet}
  {#snippet detail(change)}
    <div class="detail">
      <Properties
        mono
        items={[
          { label: 'Bytes', value: span(change) },
          { label: 'Old', value: change.before },
          { label: 'New', value: change.after },
        ]}
      />
    </div>
  {/snippet}
</ReviewList>

<style>
  .columns {
    display: grid;
    grid-template-columns: minmax(0, 5fr) minmax(0, 4fr) 104px minmax(0, 5fr) minmax(0, 5fr);
    align-items: center;
    gap: 12px;
    width: 100%;
    padding: 0 12px;
  }

  .heading {
    flex: none;
    height: 22px;
    border-bottom: 1px solid var(--border);
    font-size: 11.5px;
  }

  .number {
    padding-right: 8px;
  }

  .again {
    color: var(--muted);
  }

  .after {
    display: flex;
    align-items: center;
    gap: 6px;
  }

  .detail {
    --label-width: 40px;

    flex: none;
    max-height: 35%;
    padding: 6px 12px;
    overflow: auto;
    border-top: 1px solid var(--border);
  }
</style>
