<!-- A bar below every view while edits are staged. Above the view, it would shift the bytes on the first keystroke. -->
<script lang="ts">
  import Check from '@lucide/svelte/icons/check';
  import Layers from '@lucide/svelte/icons/layers';
  import Redo2 from '@lucide/svelte/icons/redo-2';
  import Undo2 from '@lucide/svelte/icons/undo-2';
  import X from '@lucide/svelte/icons/x';
  import { plural, printable } from '../../shared/text';
  import { undoLastCommit } from '../history/undo-commit';
  import { tellRefusal } from '../state/refusal';
  import { onCommands, type ViewProps } from '../state/view.svelte';
  import { inDialog } from '../ui/focus';
  import IconButton from '../ui/IconButton.svelte';
  import { MODIFIER } from '../ui/keys';
  import { discard, review, saveAs, step } from './actions';
  import Review from './Review.svelte';
  import { stepOf } from './undo-keys';

  const { session, active }: ViewProps = $props();

  const STEPS = [
    ['undo', 'Undo', Undo2, `${MODIFIER}+Z`],
    ['redo', 'Redo', Redo2, `${MODIFIER}+Shift+Z`],
  ] as const;

  const { staged } = $derived(session);
  /** The message from the last commit, or from undoing it. It is shown until the image changes again. */
  let outcome = $state.raw<{ message: string; generation: number; undoable: boolean }>();
  const committed = $derived(outcome?.generation === session.generation ? outcome : undefined);
  const canUndoCommit = $derived(committed?.undoable && session.editing);

  /** Ignores a command while a dialog is open. The menu still works then, and could change what the dialog shows. */
  function unlessInDialog(run: () => Promise<void>): () => void {
    return () => void (inDialog() || run());
  }

  function tell(message: string, undoable: boolean): void {
    outcome = { message, undoable, generation: session.generation };
  }

  async function undoCommit(): Promise<void> {
    const result = await undoLastCommit(session).catch(tellRefusal('Not undone'));
    if (result) tell(result.message, false);
  }

  const handlers = {
    undo: unlessInDialog(() => (canUndoCommit ? undoCommit() : step(session, 'undo'))),
    redo: unlessInDialog(() => step(session, 'redo')),
    review: unlessInDialog(() => review(session)),
    commit: unlessInDialog(() => review(session)),
    discard: unlessInDialog(() => discard(session)),
    saveAs: unlessInDialog(() => saveAs(session)),
  };

  function onkeydown(event: KeyboardEvent): void {
    const action = active && stepOf(event);
    if (!action) return;
    event.preventDefault();
    handlers[action]();
  }

  onCommands(() => active, handlers);
  // Save As and the menu can bring another image to the front.
  $effect(() => {
    if (!active) session.reviewing = false;
  });
</script>

<svelte:window {onkeydown} />

{#if staged.steps > 0 || staged.redo !== undefined}
  <section data-pane aria-label="Staged edits">
    <span class="icon" class:pending={staged.steps > 0}><Layers size={15} /></span>
    <p role="status">
      <strong>{staged.steps > 0 ? plural(staged.steps, 'staged edit') : 'No staged edits'}</strong>
      {#if staged.steps > 0}<span class="muted">Not written to the image yet</span>{/if}
    </p>
    <span class="spacer"></span>
    {#each STEPS as [action, verb, Icon, keys] (action)}
      {@const name = staged[action]}
      {@const label = name === undefined ? verb : `${verb}: ${printable(name)}`}
      <button
        class="icon-button step"
        class:named={name !== undefined}
        title="{label} ({keys})"
        aria-disabled={name === undefined}
        onclick={() => step(session, action)}
      >
        <Icon size={14} /><span class="clip">{label}</span>
      </button>
    {/each}
    <button class="button primary" disabled={staged.steps === 0} onclick={() => review(session)}>Review…</button>
  </section>
{:else if committed}
  <section data-pane aria-label="Last commit">
    <span class="icon done"><Check size={15} /></span>
    <p class="clip" role="status">{printable(committed.message)}</p>
    <span class="spacer"></span>
    {#if canUndoCommit}
      <button class="icon-button step named" title="Undo the commit ({MODIFIER}+Z)" onclick={undoCommit}>
        <Undo2 size={14} />Undo the commit…
      </button>
    {/if}
    <button class="link" onclick={() => (session.go('history', { commits: true }), (outcome = undefined))}>
      Show in History
    </button>
    <IconButton icon={X} label="Hide this" onclick={() => (outcome = undefined)} />
  </section>
{/if}
{#if session.reviewing}
  <Review {session} oncommit={(message) => tell(message, true)} onclose={() => (session.reviewing = false)} />
{/if}

<style>
  section {
    display: flex;
    flex: none;
    align-items: center;
    gap: 8px;
    height: 38px;
    padding: 0 8px 0 12px;
    border-top: 1px solid var(--border-strong);
    background: var(--panel);
    white-space: nowrap;
    container-type: inline-size;
  }

  .icon {
    display: flex;
    color: var(--muted);
  }

  .pending {
    color: var(--warn);
  }

  .done {
    color: var(--good);
  }

  strong {
    margin-right: 6px;
    font-weight: 600;
  }

  .step {
    width: auto;
    max-width: 280px;
    padding: 0 8px 0 6px;
    opacity: 0.6;
  }

  .named {
    flex: 0 1 auto;
    min-width: 0;
    color: var(--text);
    opacity: 1;
  }

  @container (max-width: 800px) {
    .muted {
      display: none;
    }
  }
</style>
