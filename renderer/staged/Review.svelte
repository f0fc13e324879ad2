<!-- Shows what the staged edits change, and offers to commit them, save them as a copy or discard them. -->
<script lang="ts">
  import type { EditResult } from '../../shared/answers';
  import { plural, printable } from '../../shared/text';
  import { edit, query } from '../state/api';
  import { paged } from '../state/paged.svelte';
  import { claimRefusal, tellRefusal } from '../state/refusal';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import Banner from '../ui/Banner.svelte';
  import Dialog from '../ui/Dialog.svelte';
  import { confirmDiscard } from './actions';
  import ReviewFiles from './ReviewFiles.svelte';
  import ReviewList from './ReviewList.svelte';
  import ReviewStructures from './ReviewStructures.svelte';

  interface Props {
    session: Session;
    oncommit: (message: string) => void;
    onclose: () => void;
  }

  const { session, oncommit, onclose }: Props = $props();

  const SHOWN_NAMES = 3;

  const { id: image, staged } = $derived(session);
  /** Becomes a new object whenever the image changes, so that the queries that depend on it run again. */
  const request = $derived.by(() => (void session.generation, { image }));
  const steps = paged(() => (void request, (page) => query('stagedSteps', { image, ...page })));
  const files = paged(() => (void request, (page) => query('reviewFiles', { image, ...page })));
  const structures = paged(() => (void request, (page) => query('reviewStructures', { image, ...page })));
  const broken = resource(() => query('brokenChecksums', request));
  let form = $state<HTMLFormElement>();
  let busy = $state<'commit' | 'other'>();
  let error = $state<string>();

  const problems = $derived([...(files.first?.problems ?? []), ...(structures.first?.problems ?? [])]);
  const brokenNames = $derived(broken.value?.map(({ record, field }) => `${field} in ${record}`) ?? []);

  const close = (): void => form?.closest('dialog')?.close();

  const go: Session['go'] = (view, selection) => {
    close();
    // Closing returns the focus to the bar. It is released here, or the target view would not take it.
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    session.go(view, selection);
  };

  /** Lists the first few names. `counted` is false if `names` is itself truncated, so that the total is unknown. */
  function some(names: string[], counted = true): string {
    const rest = names.length - SHOWN_NAMES;
    return names.slice(0, SHOWN_NAMES).join('; ') + (rest > 0 ? `; and ${counted ? `${rest} more` : 'others'}` : '');
  }

  /** Runs an edit and returns its result, or undefined if it failed or was cancelled. */
  async function attempt(
    kind: typeof busy,
    failure: string,
    start: () => Promise<EditResult | null>,
  ): Promise<EditResult | undefined> {
    if (busy) return undefined;
    [busy, error] = [kind, undefined];
    try {
      return (await start()) ?? undefined;
    } catch (refusal) {
      if (form?.isConnected) error = `${failure}: ${claimRefusal(refusal)}`;
      else tellRefusal(failure)(refusal);
      return undefined;
    } finally {
      busy = undefined;
    }
  }

  async function commit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    const description = session.commitDescription.trim();
    const result = await attempt('commit', 'Not committed', () => edit('commit', { image, description }));
    if (!result) return;
    oncommit(result.message);
    close();
  }

  async function discard(): Promise<void> {
    if (!(await confirmDiscard(session))) return;
    if (await attempt('other', 'Not discarded', () => edit('discard', { image }))) close();
  }

  async function saveAs(): Promise<void> {
    if (await attempt('other', 'Not saved', () => edit('saveAs', { image }))) close();
  }

  function recompute(): void {
    void attempt('other', 'Not recomputed', () => edit('recomputeChecksums', { image }));
  }
</script>

<Dialog title="Review the edits to {printable(session.summary.name)}" width={1080} {onclose}>
  <div class="review">
    <p>
      {plural(staged.steps, 'staged edit')}
      {staged.steps === 1 ? 'changes' : 'change'}
      {plural(staged.bytes, 'byte')}.
      <span class="muted">Commit writes them to the image; History can undo a commit.</span>
    </p>
    {#if brokenNames.length > 0}
      <Banner message="These edits break {plural(brokenNames.length, 'checksum')}: {some(brokenNames)}.">
        <button class="link" disabled={!!busy} onclick={recompute}>Recompute</button>
      </Banner>
    {:else if broken.error}
      <Banner message="The checksums could not be checked: {broken.error}" />
    {/if}
    {#if problems.length > 0}
      <Banner
        message="The lists may be incomplete. {some(
          problems.map(({ where, what }) => `${where}: ${what}`),
          false,
        )}."
      />
    {/if}
    <div class="lists" style:--files={Math.max(2, Math.min(6, files.total))}>
      <div class="steps">
        <ReviewList title="Edits" empty="No edits are staged." list={steps}>
          {#snippet cells(step, index)}
            <span class="index number muted">{index + 1}</span>
            <span class="clip step" title={printable(step)}>{printable(step)}</span>
          {/snippet}
        </ReviewList>
      </div>
      <div class="files"><ReviewFiles {session} list={files} {go} /></div>
      <div><ReviewStructures list={structures} {go} /></div>
    </div>
    {#if error}<Banner kind="error" message={error} ondismiss={() => (error = undefined)} />{/if}
    <form bind:this={form} onsubmit={commit}>
      <button class="button" type="button" disabled={!!busy} onclick={discard}>Discard…</button>
      <button class="button" type="button" disabled={!!busy} onclick={saveAs}>Save As…</button>
      <input
        class="input"
        aria-label="Description"
        placeholder="Describe this commit (optional)"
        maxlength="4096"
        data-initial
        bind:value={session.commitDescription}
      />
      <button class="button primary" disabled={staged.steps === 0 || busy === 'other'} aria-busy={!!busy}>
        {busy === 'commit' ? 'Committing…' : 'Commit'}
      </button>
    </form>
  </div>
</Dialog>

<style>
  .review {
    display: flex;
    flex-direction: column;
    gap: 8px;
    height: min(560px, 100vh - 120px);
    padding: 8px 12px 10px;
  }

  .review > :global(.banner) {
    border-radius: var(--radius);
  }

  .lists {
    display: grid;
    flex: 1;
    grid-template: calc(40px + var(--files) * var(--row)) minmax(0, 1fr) / minmax(0, 23%) minmax(0, 1fr);
    min-height: 0;
    overflow: hidden;
    border: 1px solid var(--border);
    border-radius: var(--radius);
    background: var(--bg);
  }

  .lists > div {
    display: grid;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  }

  .steps {
    grid-row: span 2;
    border-right: 1px solid var(--border);
  }

  .files {
    border-bottom: 1px solid var(--border);
  }

  .index {
    flex: none;
    min-width: 32px;
    padding: 0 8px;
  }

  .step {
    margin-right: 10px;
  }

  form {
    display: flex;
    gap: 8px;
    padding-top: 4px;
  }

  input {
    flex: 0 1 440px;
    margin-left: auto;
  }
</style>
