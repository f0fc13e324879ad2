<!-- A dialog with one action. It closes when the action succeeds, and otherwise shows the error. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import { printable } from '../../shared/text';
  import { claimRefusal, tellRefusal } from '../state/refusal';
  import Dialog from './Dialog.svelte';
  import { capitalise } from './format';

  interface Props {
    title: string;
    width?: number;
    /** The submit button's label, and its label while the work runs. */
    action: string;
    working?: string;
    /** Closing the dialog does not stop the work. */
    outlasts?: boolean;
    disabled?: boolean;
    /** A validation error in the form's fields. */
    mistake?: string;
    /** Why the last attempt failed. It is cleared when a field changes. */
    refusal?: string;
    /** Does the work. Resolving to false keeps the dialog open. `isOpen` returns false once the user has closed it. */
    submit: (isOpen: () => boolean) => Promise<unknown>;
    onclose: () => void;
    children: Snippet;
    /** Shown in place of the error message while there is no error. */
    note?: Snippet;
  }

  let {
    title,
    width = 400,
    action,
    working = action,
    outlasts = false,
    disabled = false,
    mistake,
    refusal = $bindable(),
    submit,
    onclose,
    children,
    note,
  }: Props = $props();

  let busy = $state(false);
  const error = $derived(refusal ?? mistake);

  async function onsubmit(event: SubmitEvent & { currentTarget: HTMLElement }): Promise<void> {
    event.preventDefault();
    if (busy) return;
    const dialog = event.currentTarget.closest('dialog')!;
    const isOpen = (): boolean => dialog.open && dialog.isConnected;
    const tell = tellRefusal(title);
    [busy, refusal] = [true, undefined];
    try {
      if ((await submit(isOpen)) !== false) dialog.close();
    } catch (failure) {
      if (isOpen()) refusal = claimRefusal(failure);
      else tell(failure);
    }
    busy = false;
  }
</script>

<Dialog {title} {width} {onclose}>
  <form class="form" {onsubmit} oninput={() => (refusal = undefined)}>
    {@render children()}
    {#if error}<p role="alert">{printable(capitalise(error))}</p>{:else}{@render note?.()}{/if}
    <footer>
      <button class="button" type="button" onclick={({ currentTarget }) => currentTarget.closest('dialog')?.close()}>
        {busy && outlasts ? 'Hide' : 'Cancel'}
      </button>
      <button class="button primary" {disabled} aria-busy={busy} data-initial>{busy ? working : action}</button>
    </footer>
  </form>
</Dialog>
