<!-- One of the review's lists. Enter or a double click opens the row's first destination. -->
<script lang="ts" module>
  export interface Destination {
    label: string;
    run(): void;
  }
</script>

<script lang="ts" generics="Row">
  import type { Snippet } from 'svelte';
  import { formatCount } from '../../shared/text';
  import { contextMenu } from '../state/api';
  import type { Paged } from '../state/paged.svelte';
  import Panel from '../ui/Panel.svelte';
  import VirtualList from '../ui/VirtualList.svelte';

  interface Props {
    title: string;
    empty: string;
    list: Paged<{ total: number; rows: Row[] }>;
    cells: Snippet<[Row, number]>;
    heading?: Snippet;
    /** Rendered below the list, for the selected row. */
    detail?: Snippet<[Row]>;
    destinations?: (row: Row) => Destination[];
  }

  const { title, empty, list, cells, heading, detail, destinations = () => [] }: Props = $props();

  let cursor = $state(-1);
  const chosen = $derived(list.at(cursor));
  const places = $derived(chosen ? destinations(chosen) : []);
</script>

<Panel
  {title}
  {empty}
  note={list.total > 0 ? formatCount(list.total) : ''}
  count={list.total}
  loading={list.loading}
  error={list.error}
>
  {#snippet actions()}
    {#each places as { label, run } (label)}<button class="link" onclick={run}>{label}</button>{/each}
  {/snippet}
  {@render heading?.()}
  <VirtualList
    label={title}
    count={list.total}
    {cursor}
    onmove={(index) => (cursor = index)}
    onactivate={() => places[0]?.run()}
    onmenu={() => places.length > 0 && contextMenu(places)}
    onrange={list.want}
  >
    {#snippet row(index)}
      {@const item = list.at(index)}
      {#if item !== undefined}{@render cells(item, index)}{/if}
    {/snippet}
  </VirtualList>
  {#if chosen}{@render detail?.(chosen)}{/if}
</Panel>
