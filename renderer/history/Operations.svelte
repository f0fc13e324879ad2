<!-- What the journal recorded on the way to a point. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import type { HistoryPoint } from '../../shared/model';
  import { MAX_PAGE } from '../../shared/limits';
  import type { VolumeRef } from '../../shared/requests';
  import { plural, printable } from '../../shared/text';
  import { copyText, messageOf, query } from '../state/api';
  import { capitalise } from '../ui/format';
  import { hasModifier } from '../ui/keys';
  import VirtualList from '../ui/VirtualList.svelte';
  import Panel from './Panel.svelte';

  /** Key this on the point. */
  const { volume, point }: { volume: VolumeRef; point: HistoryPoint } = $props();

  let total = $state<number>();
  let error = $state<string>();
  let pages = $state.raw<Record<number, string[]>>({});
  let cursor = $state(-1);
  const asked: Record<number, boolean> = {};

  const at = (index: number): string | undefined => pages[Math.floor(index / MAX_PAGE)]?.[index % MAX_PAGE];

  function load(page: number): void {
    if (asked[page]) return;
    asked[page] = true;
    query('pointOperations', { ...volume, point: point.id, start: page * MAX_PAGE, count: MAX_PAGE }).then(
      (answer) => ([total, pages] = [answer.total, { ...pages, [page]: answer.rows }]),
      (failure: unknown) => (error = messageOf(failure)),
    );
  }

  function onrange(first: number, end: number): void {
    untrack(() => [first, Math.max(0, end - 1)].forEach((index) => load(Math.floor(index / MAX_PAGE))));
  }

  function onkey(event: KeyboardEvent): void {
    const sentence = at(cursor);
    if (sentence !== undefined && event.key === 'c' && hasModifier(event)) copyText(sentence);
  }

  onrange(0, 1);
</script>

<Panel
  title="Journal"
  note={total ? plural(total, 'operation') : ''}
  count={total ?? 0}
  loading={total === undefined && !error}
  {error}
  empty="No operations are recorded for this point."
>
  <VirtualList label="Operations" count={total ?? 0} {cursor} onmove={(index) => (cursor = index)} {onrange} {onkey}>
    {#snippet row(index)}
      {@const sentence = printable(capitalise(at(index) ?? ''))}
      <span class="clip" title={sentence}>{sentence}</span>
    {/snippet}
  </VirtualList>
</Panel>

<style>
  span {
    padding: 0 12px;
  }
</style>
