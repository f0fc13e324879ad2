<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import FunnelX from '@lucide/svelte/icons/funnel-x';
  import ScanSearch from '@lucide/svelte/icons/scan-search';
  import type { FoundHit } from '../../shared/answers';
  import { formatCount, formatHex, formatSize, plural } from '../../shared/text';
  import { contextMenu, copyText } from '../state/api';
  import { jobs } from '../state/jobs.svelte';
  import { onCommands, onSelection, type ViewProps } from '../state/view.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import { slotTitle } from '../ui/format';
  import type { HitActions } from './actions';
  import Filters from './Filters.svelte';
  import Gallery from './Gallery.svelte';
  import HitInspector from './HitInspector.svelte';
  import HitList from './HitList.svelte';
  import { rangeOf, saveRequestOf } from './hits';
  import { EVERYTHING, type Gesture } from './results';
  import { Scan } from './scan.svelte';
  import ScanStatus from './ScanStatus.svelte';
  import Suggestion from './Suggestion.svelte';

  const { session, active }: ViewProps = $props();

  const scan = new Scan();
  let scope = $state<'disk' | 'volume'>('disk');
  let everyByte = $state(false);
  let gallery = $state(false);

  const size = $derived(session.summary.size);
  /** The chosen slot, unless it is the whole disk or lies past the end of a short dump. */
  const slot = $derived.by(() => {
    const { slot } = session;
    return slot && slot.offset < size && (slot.offset > 0 || slot.size < size) ? slot : undefined;
  });
  const target = $derived(scope === 'volume' ? slot : undefined);
  const status = $derived(scan.job?.status);

  function start(): void {
    const offset = target?.offset ?? 0;
    const range = { offset, length: Math.min(target?.size ?? size, size - offset) };
    const where = `${target ? slotTitle(target) : 'the whole disk'} at ${everyByte ? 'every byte' : 'sector starts'}`;
    void scan.start({ image: session.id, range, everyByte }, where);
  }

  function save(hits: readonly FoundHit[]): void {
    if (hits.length > 0) void jobs.start('saveHits', { image: session.id, hits: hits.map(saveRequestOf) });
  }

  function chosen(): FoundHit[] {
    return scan.shown.filter((hit) => scan.choice.hits.has(hit));
  }

  function showIn(view: 'hex' | 'map', index: number): void {
    session.go(view, { range: rangeOf(scan.shown[index]!) });
  }

  function gestureOf(event: MouseEvent | KeyboardEvent): Gesture {
    if (event.shiftKey) return 'extend';
    if (!event.ctrlKey && !event.metaKey) return 'only';
    return event instanceof KeyboardEvent ? 'move' : 'toggle';
  }

  const actions: HitActions = {
    onmove(index, event) {
      scan.choose(index, gestureOf(event));
      session.select({ range: rangeOf(scan.shown[index]!) });
    },
    onactivate: (index) => showIn('hex', index),
    onmenu(index) {
      const hit = scan.shown[index]!;
      const hits = scan.isChosen(index) ? chosen() : [hit];
      void contextMenu([
        { label: `Save ${plural(hits.length, 'Result')}…`, run: () => save(hits) },
        null,
        { label: 'Show in Hex', run: () => session.go('hex', { range: rangeOf(hit) }) },
        { label: 'Show on Map', run: () => session.go('map', { range: rangeOf(hit) }) },
        { label: 'Copy Offset', run: () => copyText(formatHex(hit.offset)) },
      ]);
    },
    onkey(event) {
      if (event.key === 'a' && (event.ctrlKey || event.metaKey)) scan.chooseAll();
      else if (event.key === ' ') scan.choose(Math.max(0, scan.cursor), 'toggle');
      else return;
      event.preventDefault();
    },
  };

  onCommands(() => active, { scan: start, export: () => save(scan.choice.hits.size > 0 ? chosen() : scan.shown) });
  onSelection(
    () => ({ session, active }),
    'recover',
    ({ range }) => {
      if (!range || range.offset === scan.choice.cursor?.offset) return;
      const holds = ({ offset, length }: FoundHit): boolean => range.offset >= offset && range.offset < offset + length;
      const exact = scan.shown.findIndex(({ offset }) => offset === range.offset);
      scan.choose(exact >= 0 ? exact : scan.shown.findIndex(holds), 'only');
    },
  );
</script>

{#snippet toolbar()}
  <button class="button run" class:primary={!status} onclick={() => (scan.running ? scan.job?.cancel() : start())}>
    {#if scan.running}Cancel{:else}<ScanSearch size={14} />{status ? 'Scan again' : 'Scan'}{/if}
  </button>
  {#if scan.running}
    <progress aria-label="Scan progress" value={status?.done ?? 0} max={status?.total || 1}></progress>
    {#if status?.total}<span class="muted number">{formatSize(status.done)} of {formatSize(status.total)}</span>{/if}
  {:else}
    <select
      class="input"
      aria-label="What to scan"
      bind:value={() => (target ? 'volume' : 'disk'), (value) => (scope = value)}
    >
      <option value="disk">Whole disk</option>
      {#if slot}<option value="volume">{slotTitle(slot)}</option>{/if}
    </select>
    <select
      class="input"
      aria-label="Where to look"
      title="Files start at the start of a sector. Looking at every byte is slower, and also finds files inside others."
      bind:value={everyByte}
    >
      <option value={false}>Sector starts</option>
      <option value={true}>Every byte</option>
    </select>
  {/if}
  <span class="spacer"></span>
  {#if scan.total > 0}
    <button class="button" disabled={scan.choice.hits.size === 0} onclick={() => save(chosen())}>Save selected…</button>
    <button class="button" disabled={scan.shown.length === 0} onclick={() => save(scan.shown)}>
      <Download size={14} />Save all {formatCount(scan.shown.length)}…
    </button>
  {/if}
{/snippet}

{#snippet statusLine()}
  {#if status}<ScanStatus {scan} {status} />{/if}
{/snippet}

{#snippet inspector()}
  {@const hit = scan.choice.cursor}
  {#if hit}
    <HitInspector {session} {active} {hit} onsave={() => save([hit])} />
  {:else}
    <Placeholder message="Select a result to preview it." />
  {/if}
{/snippet}

<ViewLayout {toolbar} status={status && statusLine} inspector={scan.total > 0 ? inspector : undefined}>
  {#if scan.total > 0}
    <Filters {scan} bind:gallery />
    <Suggestion {scan} ongallery={() => (gallery = true)} />
    {#if scan.shown.length === 0}
      <Placeholder icon={FunnelX} title="Nothing matches" message="The filters hide {plural(scan.total, 'result')}.">
        <button class="button" onclick={() => scan.filterBy(EVERYTHING)}>Show everything</button>
      </Placeholder>
    {:else if gallery}
      <Gallery image={session.id} {scan} {actions} />
    {:else}
      <HitList {scan} {actions} />
    {/if}
  {:else if scan.busy}
    <Placeholder kind="loading" message="Nothing yet. Results appear here as they are found." />
  {:else if status?.state === 'failed'}
    <Placeholder kind="error" title="The scan failed" message={status.message} />
  {:else if status}
    <Placeholder
      icon={ScanSearch}
      title={status.state === 'cancelled' ? 'Nothing was found before the scan was cancelled' : 'Nothing was found'}
      message="Encrypted, compressed and wiped data has no signatures to find. Files inside others show only when every byte is scanned."
    />
  {:else}
    <Placeholder
      icon={ScanSearch}
      title="Find deleted photos and other lost files"
      message="The scan reads the disk and knows files by their content, so it needs no file system. It changes nothing."
    >
      <button class="button primary" onclick={start}>Start the scan</button>
    </Placeholder>
  {/if}
</ViewLayout>

<style>
  .run {
    min-width: 76px;
  }

  progress {
    width: 140px;
    height: 14px;
    margin-left: 4px;
  }

  select {
    max-width: 160px;
  }
</style>
