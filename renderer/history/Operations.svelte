<!-- Lists the operations that the file system's journal recorded leading up to a history point. -->
<script lang="ts">
  import type { QueryAnswers } from '../../shared/answers';
  import { plural, printable } from '../../shared/text';
  import { copyText } from '../state/api';
  import type { Paged } from '../state/paged.svelte';
  import { capitalise } from '../ui/format';
  import { hasModifier } from '../ui/keys';
  import Panel from '../ui/Panel.svelte';
  import VirtualList from '../ui/VirtualList.svelte';

  const { operations }: { operations: Paged<QueryAnswers['pointOperations']> } = $props();

  const { total, loading, error } = $derived(operations);
  let cursor = $state(-1);

  function onkey(event: KeyboardEvent): void {
    const sentence = operations.at(cursor);
    if (sentence !== undefined && event.key === 'c' && hasModifier(event)) copyText(sentence);
  }
</script>

<Panel
  title="Journal"
  note={total ? plural(total, 'operation') : ''}
  count={total}
  {loading}
  {error}
  empty="No operations are recorded for this point."
>
  <VirtualList
    label="Operations"
    count={total}
    {cursor}
    onmove={(index) => (cursor = index)}
    onrange={operations.want}
    {onkey}
  >
    {#snippet row(index)}
      {@const sentence = printable(capitalise(operations.at(index) ?? ''))}
      <span class="clip" title={sentence}>{sentence}</span>
    {/snippet}
  </VirtualList>
</Panel>

<style>
  span {
    padding: 0 12px;
  }
</style>
