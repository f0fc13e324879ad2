<!-- Covers the list while a file's text is edited. -->
<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import { untrack } from 'svelte';
  import { baseName } from '../../shared/paths';
  import { printable } from '../../shared/text';
  import MonacoFrame from '../preview/MonacoFrame.svelte';
  import { claimRefusal } from '../state/refusal';
  import { resource } from '../state/resource.svelte';
  import { onCommands } from '../state/view.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Banner from '../ui/Banner.svelte';
  import IconButton from '../ui/IconButton.svelte';
  import { hasModifier, MODIFIER } from '../ui/keys';
  import Placeholder from '../ui/Placeholder.svelte';
  import { holdDraft, offerCopy, settleDraft, type Draft } from './drafts';
  import type { Edits } from './edits.svelte';
  import { encodingName, Unencodable } from './encoding';
  import { TextFile } from './text-file';
  import type { TextView } from './text-view';

  const { edits, path, active }: { edits: Edits; path: string; active: boolean } = $props();

  const { browser } = $derived(edits);
  const name = $derived(baseName(path));
  const monaco = resource(() => import('./text-view'));
  let opened = $state(0);
  const file = resource(() => (void opened, TextFile.open(browser.ref({ path }))));
  let section: HTMLElement;
  let element = $state<HTMLElement>();
  let view = $state.raw<TextView>();
  let version = $state(0);
  let savedVersion = $state(0);
  let saving = $state(false);
  /**
   * The session's generation after the last save. A later change, such as an undo or a commit, hides the saved badge.
   */
  let savedAt = $state<number>();
  let discarded = false;
  let error = $state<string>();

  const dirty = $derived(version !== savedVersion);
  const saved = $derived(savedAt === browser.session.generation);
  const failure = $derived(file.error ?? monaco.error);
  const draft: Draft = $derived({ image: browser.session.id, name, save, discard });

  $effect(() => section.focus());
  $effect(() => monaco.value?.setTheme(workspace.dark));
  $effect(() => {
    if (!monaco.value || !file.value || !element) return;
    const title = name;
    const made = new monaco.value.TextView(element, file.value.text, title, (now) => (version = now));
    version = savedVersion = made.version;
    view = made;
    made.focus();
    return () => {
      if (!discarded && made.version !== made.savedVersion) void offerCopy(title, made.take());
      made.dispose();
    };
  });
  $effect(() => (dirty ? holdDraft(draft) : undefined));
  // Unmodified text is reloaded when the file changes, for example when an earlier version is restored.
  $effect(() => {
    void browser.session.generation;
    void untrack(() => !saving && file.value?.outdated().then((outdated) => outdated && !dirty && !saving && opened++));
  });
  $effect(() => {
    const elsewhere = !edits.on || (!browser.loading && browser.current?.path !== path);
    if (elsewhere && !untrack(() => dirty || browser.found)) edits.closeText();
  });
  onCommands(() => active, { save: () => void save() });

  export function find(): void {
    view?.focus();
    view?.find();
  }

  async function save(): Promise<boolean> {
    if (!view || !file.value || saving || !dirty) return !dirty;
    const taken = version;
    saving = true;
    error = undefined;
    try {
      if (await file.value.save(view.take())) {
        savedVersion = view.savedVersion = taken;
        savedAt = browser.session.generation;
      }
    } catch (refusal) {
      error = `Not saved: ${claimRefusal(refusal)}`;
      browser.bringForward();
      if (refusal instanceof Unencodable) view.point(refusal.line, refusal.column);
    }
    saving = false;
    return !dirty;
  }

  function discard(): void {
    discarded = true;
    edits.closeText();
  }

  function close(): void {
    if (dirty) void settleDraft(draft);
    else edits.closeText();
  }

  /** Handles Save and Escape. An Escape that Monaco uses itself, such as to close its search, does not arrive here. */
  function onkeydown(event: KeyboardEvent): void {
    if (event.key.toLowerCase() === 's' && hasModifier(event) && !event.shiftKey) void save();
    else if (event.key === 'Escape' && !event.isComposing) close();
    else return;
    event.preventDefault();
  }
</script>

<!-- svelte-ignore a11y_no_noninteractive_element_interactions -->
<section aria-label="Editor" tabindex="-1" bind:this={section} {onkeydown}>
  <header>
    <strong class="clip" title={printable(path)}>{printable(name)}</strong>
    {#if dirty}<span class="badge warn" role="status">{saving ? 'Saving…' : 'Not saved'}</span>{:else if saved}<span
        class="badge"
        role="status"
      >
        {edits.staged ? 'Staged' : 'Written to the image'}
      </span>{/if}
    <span class="spacer"></span>
    {#if file.value && view}
      <span class="facts muted clip">{encodingName(file.value.encoding)} · {view.ends.name}</span>
      <button
        class="button"
        class:primary={dirty}
        title="{MODIFIER} S"
        disabled={!dirty}
        onclick={() => (void save(), view?.focus())}
      >
        Save
      </button>
    {/if}
    <IconButton icon={X} label="Close the editor" onclick={close} />
  </header>
  {#if error}<Banner kind="error" message={error} ondismiss={() => (error = undefined)} />{/if}
  <MonacoFrame bind:element invisible={!!failure}>
    {#if failure}
      <Placeholder kind="error" title="This file cannot be edited as text" message={failure} />
    {:else if file.loading || monaco.loading}
      <Placeholder kind="loading" />
    {/if}
  </MonacoFrame>
</section>

<style>
  section {
    position: absolute;
    inset: 0;
    z-index: 4;
    display: flex;
    flex-direction: column;
    outline: 0;
    background: var(--bg);
  }

  header {
    display: flex;
    align-items: center;
    gap: 8px;
    padding: 6px 8px 6px 12px;
    border-bottom: 1px solid var(--border);
  }

  strong {
    font-weight: 600;
  }

  .facts {
    font-size: 11.5px;
  }
</style>
