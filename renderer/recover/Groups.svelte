<!-- Sums up the results by where they came from and by kind. Each count is a button that shows those results. -->
<script lang="ts">
  import { formatCount, plural } from '../../shared/text';
  import type { Session } from '../state/session.svelte';
  import { groupTitle, isCollapsed, volumeOfGroup } from './groups';
  import { FAMILIES } from './hits';
  import { ANY_FACET, MAIN_GROUPS, PHOTOS, type Facets } from './results';
  import type { Scan } from './scan.svelte';

  const { session, scan, onshow }: { session: Session; scan: Scan; onshow: (gallery: boolean) => void } = $props();

  const KINDS: [type: string, label: string][] = [
    [PHOTOS, 'Photos and films'],
    ...(['audio', 'document', 'archive', 'other'] as const).map((family): [string, string] => [
      `family:${family}`,
      FAMILIES[family],
    ]),
  ];
  const MISSING: Facets = { ...ANY_FACET, group: MAIN_GROUPS, status: 'missing', type: 'files' };

  const groups = $derived([...new Set(scan.buckets.map(({ sample }) => sample.group))].sort());
  const files = $derived(scan.count(MISSING));
  const photos = $derived(scan.count({ ...MISSING, type: 'family:picture' }));
  const films = $derived(scan.count({ ...MISSING, type: 'family:video' }));
  const media = $derived(
    [photos > 0 && plural(photos, 'photo'), films > 0 && plural(films, 'film')].filter(Boolean).join(' and '),
  );

  const isShown = (group: string, type: string): boolean => scan.filter.group === group && scan.filter.type === type;

  function show(facets: Partial<Facets>): void {
    scan.filterBy({ ...ANY_FACET, ...facets });
    onshow(facets.type === PHOTOS);
  }

  const showAll = (): void => show({ group: MAIN_GROUPS, type: 'files' });
  const toggle = (group: string, type: string): void => (isShown(group, type) ? showAll() : show({ group, type }));

  function browse(index: number): void {
    session.showView('files');
    session.showVolume(index);
  }
</script>

<section aria-label="Groups">
  {#if files > 0}
    <p>
      <span class="clip">Found <b>{plural(files, 'file')}</b>.</span>
      {#if media && !isShown(MAIN_GROUPS, PHOTOS)}
        <button class="link" onclick={() => show({ ...MISSING, type: PHOTOS })}>Show {media}</button>
      {/if}
      {#if ![MAIN_GROUPS, 'all'].includes(scan.filter.group) || scan.filter.type === PHOTOS}
        <button class="link" onclick={showAll}>Show all files</button>
      {/if}
    </p>
  {/if}
  <ul>
    {#each groups as group (group)}
      {@const volumeInfo = volumeOfGroup(group, session.summary.allVolumes)}
      {@const title = groupTitle(group, volumeInfo)}
      <li aria-label={title}>
        <button class="chip title" aria-pressed={isShown(group, 'all')} onclick={() => toggle(group, 'all')}>
          <span class="clip">{title}</span>
          <span class="number muted">{formatCount(scan.count({ ...ANY_FACET, group }))}</span>
        </button>
        <div class="kinds">
          {#if isCollapsed(group)}
            {#if scan.filter.group === MAIN_GROUPS}
              <button class="link aside" onclick={() => toggle(group, 'all')}>Show these</button>
            {/if}
          {:else}
            {#each KINDS as [type, label] (type)}
              {@const count = scan.count({ ...ANY_FACET, group, type })}
              {#if count > 0}
                <button class="chip" aria-pressed={isShown(group, type)} onclick={() => toggle(group, type)}>
                  {label} <span class="number muted">{formatCount(count)}</span>
                </button>
              {/if}
            {/each}
          {/if}
          {#if volumeInfo?.formerFrom || volumeInfo?.lost}
            <button class="link aside" onclick={() => browse(volumeInfo.index)}>Browse</button>
          {/if}
        </div>
      </li>
    {/each}
  </ul>
</section>

<style>
  section {
    flex: none;
    max-height: 30%;
    padding: 5px 4px;
    overflow-y: auto;
    border-bottom: 1px solid var(--border);
    background: var(--panel);
    white-space: nowrap;
  }

  p {
    display: flex;
    gap: 14px;
    padding: 2px 6px 4px;
  }

  b {
    font-weight: 600;
  }

  ul {
    display: grid;
    grid-template-columns: fit-content(45%) minmax(0, 1fr);
    align-items: start;
    gap: 1px 10px;
  }

  li {
    display: contents;
  }

  .kinds {
    display: flex;
    flex-wrap: wrap;
    gap: 1px 2px;
  }

  .chip,
  .aside {
    display: flex;
    align-items: center;
    gap: 6px;
    height: 22px;
    padding: 0 6px;
    border-radius: var(--radius);
  }

  .kinds .chip:not([aria-pressed='true']) {
    color: var(--accent);
  }

  .title {
    justify-content: space-between;
    min-width: 0;
    font-weight: 600;
  }

  .number {
    font-weight: 400;
  }

  .chip:hover {
    background: var(--hover);
  }

  .chip[aria-pressed='true'] {
    background: var(--selected);
  }
</style>
