<script lang="ts">
  import { tick } from 'svelte';
  import type { PlacedBlock } from '../../shared/answers';
  import { locationOf } from '../../shared/devices';
  import { baseName } from '../../shared/paths';
  import { formatCount, plural, printable } from '../../shared/text';
  import { scans } from '../recover/scan.svelte';
  import { contextMenu, query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Selection } from '../state/session.svelte';
  import { onCommands, type ViewProps } from '../state/view.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { claimFocus } from '../ui/focus';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import type { CellRange } from './cells';
  import CellToolbar from './CellToolbar.svelte';
  import { changedCells } from './changes';
  import CleanControls from './CleanControls.svelte';
  import { Cleaning } from './cleaning.svelte';
  import CleanOutcome from './CleanOutcome.svelte';
  import DiskStrip from './DiskStrip.svelte';
  import { footprintOf } from './footprint';
  import { mergedRangesOf } from './found';
  import Heatmap from './Heatmap.svelte';
  import Legend from './Legend.svelte';
  import { loadCells } from './loading.svelte';
  import MapInspector from './MapInspector.svelte';
  import MapToolbar from './MapToolbar.svelte';
  import NoMap from './NoMap.svelte';
  import OpenCell from './OpenCell.svelte';
  import { css, paletteOf } from './palette';
  import { destinationsOf } from './places';
  import { describe, markIndices } from './summary';
  import type { Viewport } from './viewport.svelte';
  import { VolumeMap } from './volume-map.svelte';

  const { session, active }: ViewProps = $props();

  let hiddenMarks = $state(0);
  /** The cells that the inspector describes. */
  let picked = $state.raw<{ viewport: Viewport; run: CellRange }>();
  /** The selection that was made in this map. It does not need to be located or outlined. */
  let own = $state.raw<{ viewport: Viewport; selection: Selection }>();
  let opened = $state.raw<{ viewport: Viewport; index: number }>();
  let path = $state(true);
  let markFound = $state(true);
  let heatmap = $state<Heatmap>();
  const cleaning = new Cleaning(() => session);

  const map = new VolumeMap(() => session);
  const { info, known, maps, layout, metric, store, viewport } = $derived(map);
  const device = $derived(known ? known.device : session.volumeInfo?.device);
  const palette = $derived(metric && paletteOf(metric, workspace.dark));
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

  const before = $derived(cleaning.outcome?.before);
  const changed = $derived.by(() => {
    void loading.version;
    return before && store && changedCells(before, store);
  });
  const changedCount = $derived(changed?.reduce((sum, flag) => sum + flag, 0) ?? 0);

  const openIndex = $derived(opened?.viewport === viewport ? opened?.index : undefined);
  const isOpen = $derived(openIndex !== undefined);
  const parts = resource(() => {
    if (openIndex === undefined || !known || !layout) return undefined;
    return query('cellParts', { ...known.volume, map: layout.key, cell: openIndex });
  });
  const block = $derived.by(() => {
    const { range, file } = session.selection;
    if (file) return undefined;
    const blocks = parts.value?.flatMap((part) => part.blocks);
    return blocks?.find(({ offset, length }) => range?.offset === offset && range.length === length);
  });

  const drawn = $derived(cleaning.showingBefore && before && !isOpen ? before : store);
  const run = $derived(picked?.viewport === viewport ? picked?.run : undefined);
  const canOpen = $derived(!!layout?.hasParts && !!run && run.end - run.first === 1);
  const cell = resource(() => drawn && run && describe(drawn, run));
  const isOwn = $derived(own?.viewport === viewport && own?.selection === session.selection);
  const footprint = resource(() => {
    const { selection } = session;
    void session.generation;
    return active && !isOwn
      ? footprintOf(selection, { kind: 'disk', image: session.id, device }, () => session.selection === selection)
      : undefined;
  });
  const selected = $derived.by(() => {
    void loading.version;
    const ranges = footprint.value?.ranges;
    const covered = ranges?.length ? store?.cover(ranges) : undefined;
    return covered?.includes(1) ? covered : undefined;
  });
  const selectionName = $derived(
    printable(session.selection.found?.name ?? baseName(session.selection.file?.path ?? '')) || 'Selection',
  );
  const spread = $derived(
    active ? mergedRangesOf(scans.get(session)?.shown.filter((hit) => hit.device === device) ?? []) : [],
  );
  const found = $derived.by(() => {
    void loading.version;
    const covered = spread.length > 0 ? store?.cover(spread) : undefined;
    return covered?.includes(1) ? covered : undefined;
  });

  // Puts the cursor where a selection from another view starts.
  $effect(() => {
    const [within, view, ranges] = [store, viewport, footprint.value?.ranges];
    if (!within || !view || !ranges) return;
    const start = footprint.value?.start ?? ranges[0];
    let current = true;
    picked = undefined;
    const show = (first?: number): void => {
      if (!current) return;
      if (first !== opened?.index) opened = undefined;
      if (first === undefined) return;
      picked = { viewport: view, run: { first, end: first + 1 } };
      view.reveal(first);
    };
    // The error is ignored here because the status line reports pages that fail to load.
    if (start) within.locate(start).then(show, () => undefined);
    else opened = undefined;
    return () => (current = false);
  });

  async function pick(run: CellRange): Promise<void> {
    const mine = (picked = { viewport: viewport!, run });
    const range = (await describe(store!, run).catch(() => undefined))?.range;
    if (picked !== mine || !active) return;
    selectOwn({ range });
  }

  function selectOwn(selection: Selection): void {
    session.select(selection);
    own = { viewport: viewport!, selection: session.selection };
  }

  function pickBlock(chosen: PlacedBlock): void {
    selectOwn({ range: locationOf(chosen), structure: chosen.structure });
  }

  /** Opens a cell into its parts, or zooms in if several cells share the tile. If the map has no parts, opens Hex. */
  function open(): void {
    if (!layout?.hasParts) openIn('hex');
    else if (canOpen) opened = { viewport: viewport!, index: run!.first };
    else if (run) {
      while (viewport!.grid.group > 1) viewport!.zoom(1, run.first);
      void pick({ first: run.first, end: run.first + 1 });
    }
  }

  async function close(): Promise<void> {
    opened = undefined;
    if (run && isOwn) void pick(run);
    await tick();
    if (run) viewport?.reveal(run.first);
    heatmap?.focus();
  }

  function step(by: number): void {
    const index = Math.max(0, Math.min(store!.count - 1, openIndex! + by));
    opened = { viewport: viewport!, index };
    void pick({ first: index, end: index + 1 });
  }

  /** Listens on the window, because no element has the focus while the next cell's blocks load. */
  function onkeydown(event: KeyboardEvent): void {
    if (!active || !isOpen || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if ((event.target as Element).closest('dialog, input, select, [role="tree"]')) return;
    if (event.key === 'Escape') void close();
    else if (event.key === 'PageUp' || event.key === 'PageDown') step(event.key === 'PageUp' ? -1 : 1);
    else return;
    event.preventDefault();
  }

  $effect(() => {
    if (active && heatmap) claimFocus(() => heatmap);
  });

  function clean(): void {
    void cleaning.run(store);
  }

  onCommands(() => active, { clean });

  function openIn(view: 'hex' | 'structures'): void {
    if (cell.value) session.go(view, { range: cell.value.range });
  }

  function showMenu(): void {
    if (!run) return;
    void contextMenu([
      ...(canOpen ? [{ label: 'Show Blocks', run: open }] : []),
      { label: 'Show in Hex', run: () => openIn('hex') },
      { label: 'Show in Structures', run: () => openIn('structures') },
    ]);
  }
</script>

<svelte:window {onkeydown} />

{#snippet toolbar()}
  {#if layout && openIndex !== undefined}
    <CellToolbar {layout} index={openIndex} title={cell.value?.title} onclose={close} onstep={step} />
  {:else if layout && metric && viewport}
    <MapToolbar
      {maps}
      {layout}
      {metric}
      {viewport}
      cursor={run?.first}
      onmap={(key) => ([map.mapKey, hiddenMarks] = [key, 0])}
      onmetric={(key) => (map.metricKey = key)}
    />
  {/if}
  <CleanControls {session} {cleaning} onclean={clean} />
{/snippet}

{#snippet status()}
  {#if layout && viewport && loaded}
    <span>{plural(layout.count, 'cell')}</span>
    {#if viewport.grid.group > 1}<span>{formatCount(viewport.grid.group)} to a square</span>{/if}
    {#if loaded.share < 1}<progress aria-label="Loading the map" value={loaded.share}></progress>{/if}
    {#if loaded.failure}
      <span class="clip failure" role="alert">Some cells cannot be read: {printable(loaded.failure)}</span>
      <button class="link" onclick={() => map.retry()}>Try again</button>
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
  <MapInspector
    {session}
    {active}
    {layout}
    {cell}
    {footprint}
    {block}
    open={isOpen}
    onopen={canOpen && !isOpen ? open : undefined}
  />
{/snippet}

<ViewLayout
  toolbar={store && toolbar}
  status={store && status}
  inspector={store || info.loading || session.selection.range ? inspector : undefined}
>
  <div class="strip">
    <div inert={!!cleaning.outcome}><DiskStrip {session} {device} found={markFound || !found ? spread : []} /></div>
    <CleanOutcome {session} {cleaning} comparable={changedCount > 0 && !isOpen && !!before?.isWhole} />
  </div>
  {#if drawn && viewport && metric && palette}
    <div class="map" style:--chain={workspace.dark ? '#ff7ab8' : '#c2186f'} style:--picked={css(palette.selection)}>
      {#if parts.value}
        <OpenCell
          parts={parts.value}
          cursor={block}
          selected={(session.selection.file && footprint.value?.ranges) ?? []}
          onpick={pickBlock}
          onopen={(chosen) => destinationsOf(session, chosen)[0]!.run()}
          onmenu={(chosen) => contextMenu(destinationsOf(session, chosen))}
        />
      {:else if parts.error}
        <Placeholder kind="error" title="This cell cannot be opened" message={parts.error} />
      {:else if isOpen}
        <Placeholder kind="loading" message="Reading its blocks…" />
      {:else}
        {#key viewport}
          <Heatmap
            bind:this={heatmap}
            store={drawn}
            {changed}
            found={markFound ? found : undefined}
            {path}
            {viewport}
            {metric}
            {palette}
            {selected}
            version={loading.version}
            marks={~hiddenMarks}
            cursor={run?.first}
            onpick={pick}
            onopen={open}
            onmenu={showMenu}
            onclear={() => session.select({})}
          />
        {/key}
        <Legend
          layout={drawn.layout}
          {metric}
          {palette}
          marks={loaded?.marks ?? []}
          selection={selected && selectionName}
          changed={changedCount}
          hasFound={!!found}
          bind:markFound
          bind:path
          bind:hidden={hiddenMarks}
        />
      {/if}
    </div>
  {:else if info.error}
    <Placeholder kind="error" title="The map cannot be read" message={info.error}>
      <button class="button" onclick={() => map.retry()}>Try again</button>
    </Placeholder>
  {:else if info.loading}
    <Placeholder kind="loading" message="Reading the volume…" />
  {:else}
    <NoMap {session} />
  {/if}
</ViewLayout>

<style>
  .map {
    display: contents;
  }

  .strip {
    position: relative;
    flex: none;
  }

  progress {
    width: 90px;
    height: 12px;
  }

  .failure {
    color: var(--bad);
  }
</style>
