<script lang="ts">
  import { baseName } from '../../shared/paths';
  import { formatCount, plural, printable } from '../../shared/text';
  import { contextMenu, query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Selection } from '../state/session.svelte';
  import type { ViewProps } from '../state/view.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import { CellStore, type Run } from './cells';
  import DiskStrip from './DiskStrip.svelte';
  import { footprintOf } from './footprint';
  import Heatmap from './Heatmap.svelte';
  import Legend from './Legend.svelte';
  import { loadCells } from './loading.svelte';
  import MapInspector from './MapInspector.svelte';
  import MapToolbar from './MapToolbar.svelte';
  import NoMap from './NoMap.svelte';
  import { paletteOf } from './palette';
  import { describe, markIndices } from './summary';
  import { Viewport } from './viewport.svelte';

  const { session, active }: ViewProps = $props();

  let attempt = $state(0);
  let mapKey = $state<string>();
  let metricKey = $state<string>();
  let hiddenMarks = $state(0);
  /** The cells that the inspector tells of. */
  let picked = $state.raw<{ store: CellStore; run: Run }>();
  /** The selection that a pick made, which needs no finding and no outline. */
  let own = $state.raw<{ store: CellStore; selection: Selection }>();

  const info = resource(() => {
    void [session.generation, attempt];
    const { volume } = session;
    return volume && query('volumeInfo', volume).then(({ maps }) => ({ volume, maps }));
  });
  const maps = $derived(info.value?.maps.filter(({ count, metrics }) => count > 0 && metrics.length > 0) ?? []);
  const layout = $derived(maps.find(({ key }) => key === mapKey) ?? maps[0]);
  const metric = $derived(layout?.metrics.find(({ key }) => key === metricKey) ?? layout?.metrics[0]);
  const palette = $derived(metric && paletteOf(metric, workspace.dark));
  const store = $derived.by(() => {
    if (!layout || !info.value) return undefined;
    const request = { ...info.value.volume, map: layout.key };
    return new CellStore(layout, (start, count) => query('mapCells', { ...request, start, count }));
  });
  const viewport = $derived(store && new Viewport(store.count, session.summary.size));
  const loading = loadCells(
    () => store,
    () => active,
  );
  const loaded = $derived.by(() => {
    void loading.version;
    if (!store) return undefined;
    const [failure] = store.failures.values();
    return { share: store.settled / store.count, failure, marks: markIndices(store, store.marksSeen) };
  });

  const run = $derived(picked?.store === store ? picked?.run : undefined);
  const cell = resource(() => store && run && describe(store, run));
  const isOwn = $derived(own?.store === store && own?.selection === session.selection);
  const footprint = resource(() => {
    const { selection } = session;
    void session.generation;
    return active && !isOwn ? footprintOf(selection, () => session.selection === selection) : undefined;
  });
  const selected = $derived.by(() => {
    void loading.version;
    const ranges = footprint.value?.ranges;
    const covered = ranges?.length ? store?.cover(ranges) : undefined;
    return covered?.includes(1) ? covered : undefined;
  });
  const selectionName = $derived(printable(baseName(session.selection.file?.path ?? '')) || 'Selection');

  // Puts the cursor where a selection from another view starts.
  $effect(() => {
    const [within, view, ranges] = [store, viewport, footprint.value?.ranges];
    if (!within || !ranges) return;
    const start = session.selection.range ?? ranges[0];
    let current = true;
    picked = undefined;
    const show = (first?: number): void => {
      if (!current || first === undefined) return;
      picked = { store: within, run: { first, end: first + 1 } };
      view?.reveal(first);
    };
    // A page that cannot be loaded is told of in the status line.
    if (start) within.locate(start).then(show, () => undefined);
    return () => (current = false);
  });

  async function pick(run: Run): Promise<void> {
    const mine = (picked = { store: store!, run });
    const range = (await describe(mine.store, run).catch(() => undefined))?.range;
    if (picked !== mine || !active) return;
    session.select({ range });
    own = { store: mine.store, selection: session.selection };
  }

  function openIn(view: 'hex' | 'structures'): void {
    if (cell.value) session.go(view, { range: cell.value.range });
  }

  function showMenu(): void {
    if (!run) return;
    void contextMenu([
      { label: 'Show in Hex', run: () => openIn('hex') },
      { label: 'Show in Structures', run: () => openIn('structures') },
    ]);
  }
</script>

{#snippet toolbar()}
  {#if layout && metric && viewport}
    <MapToolbar
      {maps}
      {layout}
      {metric}
      {viewport}
      cursor={run?.first}
      onmap={(key) => ([mapKey, hiddenMarks] = [key, 0])}
      onmetric={(key) => (metricKey = key)}
    />
  {/if}
{/snippet}

{#snippet status()}
  {#if layout && viewport && loaded}
    <span>{plural(layout.count, 'cell')}</span>
    {#if viewport.grid.group > 1}<span>{formatCount(viewport.grid.group)} to a square</span>{/if}
    {#if loaded.share < 1}<progress aria-label="Loading the map" value={loaded.share}></progress>{/if}
    {#if loaded.failure}
      <span class="clip failure" role="alert">Some cells cannot be read: {printable(loaded.failure)}</span>
      <button class="link" onclick={() => attempt++}>Try again</button>
    {/if}
    <span class="spacer"></span>
    <span class="clip" aria-live="polite">
      {#if cell.value}{printable(
          [cell.value.title, ...cell.value.values.map(({ label, value }) => `${label}: ${value}`)]
            .slice(0, 3)
            .join(' · '),
        )}{/if}
    </span>
  {/if}
{/snippet}

{#snippet inspector()}
  <MapInspector {session} {active} {layout} {cell} {footprint} />
{/snippet}

<ViewLayout
  toolbar={store && toolbar}
  status={store && status}
  inspector={store || info.loading || session.selection.range ? inspector : undefined}
>
  <DiskStrip {session} />
  {#if store && viewport && metric && palette}
    {#key viewport}
      <Heatmap
        {store}
        {viewport}
        {metric}
        {palette}
        {selected}
        version={loading.version}
        marks={~hiddenMarks}
        cursor={run?.first}
        onpick={pick}
        onopen={() => openIn('hex')}
        onmenu={showMenu}
        onclear={() => session.select({})}
      />
    {/key}
    <Legend
      layout={store.layout}
      {metric}
      {palette}
      marks={loaded?.marks ?? []}
      selection={selected && selectionName}
      bind:hidden={hiddenMarks}
    />
  {:else if info.error}
    <Placeholder kind="error" title="The map cannot be read" message={info.error}>
      <button class="button" onclick={() => attempt++}>Try again</button>
    </Placeholder>
  {:else if info.loading}
    <Placeholder kind="loading" message="Reading the volume…" />
  {:else}
    <NoMap {session} />
  {/if}
</ViewLayout>

<style>
  progress {
    width: 90px;
    height: 12px;
  }

  .failure {
    color: var(--bad);
  }
</style>
