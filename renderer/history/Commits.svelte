<!-- Lists the commits in the edit journal, which is stored beside the image and works for every format. -->
<script lang="ts">
  import History from '@lucide/svelte/icons/history';
  import Undo2 from '@lucide/svelte/icons/undo-2';
  import { untrack, type Snippet } from 'svelte';
  import type { EditResult } from '../../shared/answers';
  import type { CommitRow } from '../../shared/staging';
  import { formatSize, plural, printable } from '../../shared/text';
  import { contextMenu, copyText, edit, query } from '../state/api';
  import { paged } from '../state/paged.svelte';
  import { claimRefusal } from '../state/refusal';
  import type { ViewProps } from '../state/view.svelte';
  import { ask } from '../ui/ask';
  import Banner from '../ui/Banner.svelte';
  import { claimFocus } from '../ui/focus';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import { editingHint } from './actions';
  import TimelineRow from './TimelineRow.svelte';
  import { undoCommit } from './undo-commit';

  /** `toolbarStart` is rendered at the start of the toolbar. */
  const { session, active, toolbarStart }: ViewProps & { toolbarStart: Snippet } = $props();

  const image = $derived(session.id);
  /** This is updated only while the view is active, so that typing in Hex does not read the journal. */
  let generation = $state(untrack(() => session.generation));
  const commits = paged(() => (void generation, (page) => query('commits', { image, ...page })));
  const last = $derived(commits.first?.rows.find(({ undoable }) => undoable));
  const journalSize = $derived(commits.first?.journalSize ?? 0);
  let list = $state<VirtualList>();
  let cursor = $state(0);
  let lastResult = $state.raw<{ message: string; failed: boolean; generation: number }>();
  const blocked = $derived(commits.at(cursor)?.blocked);

  $effect.pre(() => {
    if (active) generation = session.generation;
  });
  $effect(() => {
    if (active && list) claimFocus(() => list);
  });

  async function report(failure: string, pending: Promise<EditResult | null>): Promise<void> {
    lastResult = undefined;
    try {
      const result = await pending;
      if (result) lastResult = { message: result.message, failed: false, generation: session.generation };
      cursor = 0;
    } catch (refusal) {
      lastResult = { message: `${failure}: ${claimRefusal(refusal)}`, failed: true, generation: session.generation };
    }
  }

  function undo(commit: CommitRow): Promise<void> {
    return report('Not undone', undoCommit(session, commit));
  }

  async function clear(): Promise<void> {
    const message = `The image stays as it is, but its commits can no longer be undone. This frees ${formatSize(journalSize)}.`;
    if (!(await ask({ title: 'Clear the journal?', message, answers: ['Clear'], dangerous: true }))) return;
    await report('Not cleared', edit('clearJournal', { image }));
  }

  function onmenu(index: number): void {
    const commit = commits.at(index);
    if (!commit) return;
    void contextMenu([
      { label: 'Undo…', run: commit.undoable && session.editing ? () => void undo(commit) : undefined },
      { label: 'Copy Its Description', run: () => copyText(commit.description) },
    ]);
  }
</script>

<ViewLayout>
  {#snippet toolbar()}
    {@render toolbarStart()}
    <span class="spacer"></span>
    <button
      class="button"
      disabled={!last || !session.editing}
      title={editingHint(session)}
      onclick={() => last && undo(last)}
    >
      <Undo2 size={14} />Undo last commit…
    </button>
    <button
      class="button"
      disabled={!session.editing || (commits.total === 0 && !commits.error)}
      title={editingHint(session)}
      onclick={clear}
    >
      Clear journal…
    </button>
  {/snippet}

  {#if lastResult?.failed && lastResult.generation === generation}
    <Banner kind="error" message={lastResult.message} ondismiss={() => (lastResult = undefined)} />
  {:else if blocked}
    <Banner message="This commit cannot be undone: {blocked}" />
  {/if}
  {#if commits.error}
    <Placeholder kind="error" title="The journal cannot be read" message={commits.error} />
  {:else if commits.loading}
    <Placeholder kind="loading" />
  {:else if commits.total === 0}
    <Placeholder
      icon={History}
      title="No commits"
      message="Edits that you commit to this image are listed here, where they can be undone. For files that were deleted elsewhere, try a scan."
    >
      <button class="button" onclick={() => session.showView('recover')}>Go to Recover</button>
    </Placeholder>
  {:else}
    <VirtualList
      bind:this={list}
      label="Commits"
      count={commits.total}
      {cursor}
      rowHeight={42}
      onmove={(index) => (cursor = index)}
      {onmenu}
      onrange={commits.want}
    >
      {#snippet row(index)}
        {@const commit = commits.at(index)}
        {@const point = commit && { id: '', label: commit.description, time: commit.time, snapshot: false }}
        <TimelineRow
          point={point && { ...point, current: commit.undoable }}
          first={index === 0}
          last={index === commits.total - 1}
        >
          {#if commit?.undoable}<span class="badge good">last</span>{/if}
          {#if commit?.blocked}<span class="badge warn" title={printable(commit.blocked)}>cannot be undone</span>{/if}
          <span class="size number">{formatSize(commit?.bytes ?? 0)}</span>
        </TimelineRow>
      {/snippet}
    </VirtualList>
  {/if}

  {#snippet status()}
    {#if commits.total > 0}
      <span>{plural(commits.total, 'commit')}, newest first. Times are UTC.</span>
      <span>The journal takes {formatSize(journalSize)}.</span>
    {/if}
    <span class="spacer"></span>
    <span class="clip" aria-live="polite">
      {lastResult && !lastResult.failed && lastResult.generation === generation ? printable(lastResult.message) : ''}
    </span>
  {/snippet}
</ViewLayout>

<style>
  .size {
    min-width: 64px;
  }
</style>
