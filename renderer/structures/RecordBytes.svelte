<!-- The chosen record's bytes beside its fields, and the chosen field in full. -->
<script lang="ts">
  import type { ByteRange } from '../../shared/model';
  import { copyRange } from '../hex/actions';
  import ByteGrid from '../hex/ByteGrid.svelte';
  import { caretOn, rangeOf, type Caret } from '../hex/caret';
  import FieldFacts from '../hex/FieldFacts.svelte';
  import { partOf } from '../hex/pages';
  import ProblemsAt from '../inspector/ProblemsAt.svelte';
  import type { Session } from '../state/session.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import { holds } from '../ui/ranges';
  import Section from '../ui/Section.svelte';
  import type { StructureBrowser } from './browser.svelte';

  const { session, browser }: { session: Session; browser: StructureBrowser } = $props();

  /** The user's selection in the bytes. It is discarded when another field or record is selected. */
  let own = $state.raw<{ caret: Caret; of: object | undefined }>();

  const { record, field, disk, lost } = $derived(browser);
  /** The range to show. A record that is stored in several pieces has fields outside its own range. */
  const shown = $derived(
    field && !(record?.range && holds(record.range, field.offset)) ? field : (record ?? lost)?.range,
  );
  const start = $derived(shown?.offset ?? 0);
  const length = $derived(shown?.length);
  /** Stays the same object after an edit, so that the grid keeps its scroll position. */
  const cells = $derived(length === undefined ? undefined : partOf(disk, { offset: start, length }));
  const fieldOffset = $derived(field?.offset);
  const fields = $derived((record?.fields ?? []).map((each) => ({ ...each, offset: each.offset - start })));
  const caret = $derived.by(() => {
    if (own && own.of === (field ?? record)) return own.caret;
    return field && cells && caretOn({ offset: field.offset - start, length: field.length }, cells.size);
  });

  function onmove(moved: Caret): void {
    browser.chooseField(browser.fieldAt(start + moved.head));
    own = { caret: moved, of: field ?? record };
  }

  function onDisk(): ByteRange {
    const { offset, length } = caret ? rangeOf(caret) : { offset: 0, length: cells?.size ?? 0 };
    return { offset: start + offset, length };
  }
</script>

<div class="record">
  {#if cells?.size}
    <ByteGrid
      label="Bytes of the record"
      minDigits={3}
      jumps={fieldOffset}
      {cells}
      {caret}
      {fields}
      {onmove}
      oncopy={(as) => copyRange(disk.source, onDisk(), as)}
      onactivate={() => session.go('hex', { range: { ...onDisk(), device: browser.device }, structure: record?.path })}
    />
  {:else if record}
    <Placeholder message={shown?.length ? 'Its bytes lie past the end of the image.' : 'It has no bytes of its own.'} />
  {:else if !browser.loading}
    <Placeholder message="Choose a record to see its bytes." />
  {/if}
  {#if record?.fields.length}
    <div class="field">
      <Section title="Field">
        {#if field}<FieldFacts {session} {field} /><ProblemsAt {session} range={field} />{:else}<p class="muted">
            Choose a field, or one of its bytes.
          </p>{/if}
      </Section>
    </div>
  {/if}
</div>

<style>
  .record {
    display: flex;
    flex-direction: column;
    height: 100%;
  }

  .field {
    flex: none;
    height: 150px;
    overflow: hidden auto;
    border-top: 1px solid var(--border);
  }
</style>
