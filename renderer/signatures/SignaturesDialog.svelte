<script lang="ts">
  import { untrack } from 'svelte';
  import { checkSignatures } from '../../shared/signatures/file';
  import MonacoFrame from '../preview/MonacoFrame.svelte';
  import { resource } from '../state/resource.svelte';
  import { workspace } from '../state/workspace.svelte';
  import Banner from '../ui/Banner.svelte';
  import Dialog from '../ui/Dialog.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import { EXAMPLE } from './example';
  import Problems from './Problems.svelte';
  import type { SignatureView } from './signature-view';
  import { signatures } from './signatures.svelte';

  const monaco = resource(() => import('./signature-view'));
  const file = resource(() => untrack(() => signatures.read()));
  let element = $state<HTMLElement>();
  let view = $state.raw<SignatureView>();
  let typed = $state<string>();

  const checked = $derived(checkSignatures(typed ?? file.value?.text ?? EXAMPLE));
  const whereabouts = $derived.by(() => {
    if (!file.value || signatures.failure) return '';
    if (typed === undefined && file.value.text === null)
      return 'This is an example. It is saved and used once you change it.';
    return `${signatures.unsaved === undefined ? 'Saved in' : 'Saving to'} ${file.value.path}`;
  });
  const failure = $derived(file.error ?? monaco.error);

  function change(text: string): void {
    typed = text;
    signatures.change(text);
  }

  /**
   * Monaco stops Escape from closing the dialog, so it is handled here. An Escape that Monaco uses itself, for example
   * to close its search box, does not reach this handler.
   */
  function onkeydown(event: KeyboardEvent): void {
    if (event.key === 'Escape' && !event.isComposing) signatures.close();
  }

  $effect(() => monaco.value?.setTheme(workspace.dark));
  $effect(() => {
    if (!monaco.value || !file.value || !element) return;
    const made = new monaco.value.SignatureView(element, file.value.text ?? EXAMPLE, change);
    view = made;
    made.focus();
    return () => made.dispose();
  });
  $effect(() => view?.mark(checked.problems));
</script>

<svelte:window onbeforeunload={() => void signatures.save()} />

<Dialog title="Signatures" width={820} onclose={() => signatures.close()}>
  <!-- svelte-ignore a11y_no_static_element_interactions -->
  <div class="sheet" {onkeydown}>
    <div class="page">
      {#if signatures.failure}
        <Banner kind="error" message="Not saved: {signatures.failure}">
          <button class="button" onclick={() => void signatures.save()}>Try again</button>
        </Banner>
      {/if}
      <MonacoFrame bind:element invisible={!view}>
        {#if failure}
          <Placeholder kind="error" title="The signatures cannot be edited" message={failure} />
        {:else if !view}<Placeholder kind="loading" />{/if}
      </MonacoFrame>
    </div>
    {#if view}<Problems {checked} onpick={({ line, column }) => view?.point(line, column)} />{/if}
    <footer>
      <span class="muted clip" title={file.value?.path}>{whereabouts}</span>
      <button class="button primary" onclick={() => signatures.close()}>Done</button>
    </footer>
  </div>
</Dialog>

<style>
  .sheet {
    display: flex;
    flex-direction: column;
    gap: 8px;
    height: min(640px, 100vh - 124px);
    padding: 8px 12px;
  }

  .page {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-height: 0;
    border: 1px solid var(--border);
    background: var(--bg);
  }

  footer {
    display: flex;
    align-items: center;
    justify-content: space-between;
    gap: 16px;
  }

  footer span {
    user-select: text;
  }
</style>
