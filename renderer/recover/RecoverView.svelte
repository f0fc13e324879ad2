<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import FunnelX from '@lucide/svelte/icons/funnel-x';
  import ScanSearch from '@lucide/svelte/icons/scan-search';
  import SlidersHorizontal from '@lucide/svelte/icons/sliders-horizontal';
  import { untrack } from 'svelte';
  import { formatCount, plural } from '../../shared/text';
  import { onCommands, onSelection, type ViewProps } from '../state/view.svelte';
  import Banner from '../ui/Banner.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import ExportDialog from './ExportDialog.svelte';
  import Filters from './Filters.svelte';
  import { askedToFindEverything } from './find-everything.svelte';
  import Groups from './Groups.svelte';
  import HitInspector from './HitInspector.svelte';
  import { overlaps, type Hit } from './hits';
  import Options from './Options.svelte';
  import { coversEverything, DEFAULT_SCAN_SETTINGS, savedTaskOf, scanTaskOf, scopesOf } from './plan';
  import { EVERYTHING } from './results';
  import Results from './Results.svelte';
  import SavedBanner from './SavedBanner.svelte';
  import { Scan, scans } from './scan.svelte';
  import ScanProgress from './ScanProgress.svelte';
  import ScanStatus from './ScanStatus.svelte';

  const { session, active }: ViewProps = $props();

  const scan = new Scan(untrack(() => session.id));
  /** Settles once it is known whether the image has a saved scan. */
  const storedKnown = scan.refreshStored();
  let plan = $state({ ...DEFAULT_SCAN_SETTINGS });
  let optionsShown = $state(true);
  let gallery = $state(false);
  let enlarged = $state(false);
  let exporting = $state.raw<readonly Hit[]>();
  let filters = $state<Filters>();

  const scopes = $derived(scopesOf(session.summary));
  const task = $derived(scanTaskOf(plan, session.summary));
  const mistake = $derived('field' in task ? task : undefined);
  const stale = $derived(scan.revision !== session.revision);
  const status = $derived(scan.job?.status);

  $effect(() => {
    const key = session;
    untrack(() => scans.set(key, scan));
    return () => scans.delete(key);
  });

  $effect(() => {
    void [scan.running, session.generation];
    void scan.refreshStored();
  });

  void storedKnown.then(() => {
    if (!scan.job && !askedToFindEverything.has(session)) startSaved('show');
  });

  $effect(() => {
    if (askedToFindEverything.has(session)) void storedKnown.then(findEverything);
  });

  function startSaved(use: 'show' | 'resume'): void {
    if (!scan.stored.saved) return;
    const { request, phrase } = savedTaskOf(scan.stored.saved, use, session.summary);
    optionsShown = false;
    void scan.start(request, phrase, session.revision);
  }

  /** Scans the whole image, and reuses whatever an earlier scan of it has done. */
  function findEverything(): void {
    askedToFindEverything.delete(session);
    const { saved } = scan.stored;
    const { size } = session.summary;
    const isDone = status?.state === 'done' && !stale && (!scan.restored || saved?.position?.finished);
    if (scan.running || (isDone && coversEverything(scan.request!, size))) return;
    if (saved && coversEverything(saved.request, size)) return startSaved(saved.position?.finished ? 'show' : 'resume');
    plan = { ...DEFAULT_SCAN_SETTINGS };
    start();
  }

  function start(): void {
    optionsShown = 'field' in task;
    if ('field' in task || scan.running) return;
    if (plan.structures && scan.filter.type === 'files') scan.filterBy({ type: 'all' });
    void scan.start(task.request, task.phrase, session.revision);
  }

  function chooseScope(scope: string): void {
    plan.scope = scope;
    if (scope === 'range') optionsShown = true;
  }

  function save(hits: readonly Hit[]): void {
    if (hits.length > 0) exporting = hits;
  }

  onCommands(() => active, {
    scan: start,
    find: () => filters?.focus(),
    export: () => save(scan.choice.hits.size > 0 ? scan.chosen() : scan.shown),
  });
  onSelection(
    () => ({ session, active }),
    'recover',
    ({ range, found }) => {
      let index = scan.shown.findIndex((hit) => hit === found);
      const { cursor } = scan.choice;
      if (index < 0 && range && !(cursor && overlaps(cursor, range))) {
        index = scan.shown.findIndex(({ offset }) => offset === range.offset);
        if (index < 0) index = scan.shown.findIndex((hit) => overlaps(hit, range));
      }
      if (index !== scan.cursor) scan.choose(index, 'only');
    },
  );
</script>

{#snippet toolbar()}
  <button class="button run" class:primary={!status} onclick={() => (scan.running ? scan.job?.cancel() : start())}>
    {#if scan.running}Cancel{:else}<ScanSearch size={14} />{status ? 'Scan again' : 'Scan'}{/if}
  </button>
  {#if !scan.running}
    <select
      class="input"
      aria-label="What to scan"
      bind:value={() => (scopes.some(({ key }) => key === plan.scope) ? plan.scope : 'disk'), chooseScope}
    >
      {#each scopes as { key, label }, index (index)}<option value={key}>{label}</option>{/each}
    </select>
    <button class="button" aria-pressed={optionsShown} onclick={() => (optionsShown = !optionsShown)}>
      <SlidersHorizontal size={14} />Options
    </button>
  {/if}
  <span class="spacer"></span>
  {#if scan.total > 0}
    <button class="button" disabled={scan.choice.hits.size === 0} onclick={() => save(scan.chosen())}>
      Export selected…
    </button>
    <button class="button" disabled={scan.shown.length === 0} onclick={() => save(scan.shown)}>
      <Download size={14} />Export all {formatCount(scan.shown.length)}…
    </button>
  {/if}
{/snippet}

{#snippet statusLine()}
  {#if status}<ScanStatus {scan} {status} />{/if}
{/snippet}

{#snippet inspector()}
  {@const hit = scan.choice.cursor}
  {#if hit}
    <HitInspector {session} previewed={active && !enlarged} {hit} onsave={() => save([hit])} />
  {:else}
    <Placeholder message="Select a result to preview it. Enter shows it large." />
  {/if}
{/snippet}

<ViewLayout {toolbar} status={status && statusLine} inspector={scan.total > 0 ? inspector : undefined}>
  {#if optionsShown && !scan.running}<Options bind:plan {mistake} onstart={start} />{/if}
  {#if scan.running}<ScanProgress status={scan.job?.running ? status : undefined} />{/if}
  <SavedBanner {scan} onresume={() => startSaved('resume')} />
  {#if scan.total > 0}
    {#if stale}
      <Banner message="The image has changed since this scan, so its results may be out of date. Scan again." />
    {/if}
    <Groups {session} {scan} onshow={(photos) => (gallery = photos)} />
    <Filters bind:this={filters} {scan} bind:gallery />
    {#if scan.shown.length === 0}
      <Placeholder icon={FunnelX} title="Nothing matches" message="The filters hide {plural(scan.total, 'result')}.">
        <button class="button" onclick={() => scan.filterBy(EVERYTHING)}>Show everything</button>
      </Placeholder>
    {:else}
      <Results {session} {active} {scan} {gallery} bind:enlarged onsave={save} />
    {/if}
  {:else if scan.busy}
    <Placeholder kind="loading" message="Nothing yet. Results appear here as they are found." />
  {:else if status?.state === 'failed'}
    <Placeholder kind="error" title="The scan failed" message={status.message} />
  {:else if status}
    <Placeholder
      icon={ScanSearch}
      title={status.state === 'cancelled' || (scan.restored && !scan.stored.saved?.position?.finished)
        ? 'Nothing was found before the scan was cancelled'
        : 'Nothing was found'}
      message="A scan cannot see into compressed or encrypted data. Live files, and files inside others, show only if Options asks for them."
    />
  {:else}
    <Placeholder
      icon={ScanSearch}
      title="Find deleted photos and other lost files"
      message="The scan gets back deleted files with the names and folders that their volumes remember, and knows the rest by their content. It changes nothing."
    >
      <button class="button primary" data-initial onclick={start}>Start the scan</button>
    </Placeholder>
  {/if}
</ViewLayout>
{#if exporting}<ExportDialog image={session.id} hits={exporting} {stale} onclose={() => (exporting = undefined)} />{/if}

<style>
  .run {
    min-width: 76px;
  }

  select {
    max-width: 160px;
  }
</style>
