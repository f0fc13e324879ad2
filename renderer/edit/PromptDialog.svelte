<script lang="ts">
  import { printable } from '../../shared/text';
  import Dialog from '../ui/Dialog.svelte';
  import { capitalise } from '../ui/format';
  import type { Prompt } from './edits.svelte';
  import { claimRefusal } from './refusal';

  const { prompt, onclose }: { prompt: Prompt; onclose: () => void } = $props();

  let form: HTMLFormElement;
  let text = $derived(prompt.initial ?? '');
  let error = $state<string>();
  let busy = false;

  const close = (): void => form?.closest('dialog')?.close();

  async function onsubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (busy) return;
    busy = true;
    await prompt.submit(text).then(close, (refusal: unknown) => (error = claimRefusal(refusal)));
    busy = false;
  }
</script>

<Dialog title={printable(prompt.title)} width={400} {onclose}>
  <form class="form" bind:this={form} {onsubmit}>
    <label>
      {prompt.label}
      <input
        class="input"
        aria-invalid={!!error}
        maxlength="4096"
        data-initial
        bind:value={text}
        oninput={() => (error = undefined)}
      />
    </label>
    {#if error}<p role="alert">{printable(capitalise(error))}</p>{/if}
    <footer>
      <button class="button" type="button" onclick={close}>Cancel</button>
      <button class="button primary" disabled={text === ''}>{prompt.action}</button>
    </footer>
  </form>
</Dialog>

<style>
  label {
    display: grid;
    gap: 4px;
  }
</style>
