<script lang="ts">
  import type { VolumeRef } from '../../shared/requests';
  import { printable } from '../../shared/text';
  import { edit, messageOf } from '../state/api';
  import Dialog from '../ui/Dialog.svelte';
  import { capitalise } from '../ui/format';

  const { volume, onclose }: { volume: VolumeRef; onclose: () => void } = $props();

  let form: HTMLFormElement;
  let name = $state('');
  let busy = $state(false);
  let error = $state<string>();

  function close(): void {
    form?.closest('dialog')?.close();
  }

  async function onsubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    busy = true;
    await edit('createSnapshot', { ...volume, name: name.trim() }).then(close, (failure: unknown) => {
      error = messageOf(failure);
    });
    busy = false;
  }
</script>

<Dialog title="Take a snapshot" width={400} {onclose}>
  <form class="form" bind:this={form} {onsubmit}>
    <p>A snapshot keeps the live tree as it is now, whatever is edited or cleaned later.</p>
    <input
      class="input"
      aria-label="Name"
      placeholder="Name"
      aria-invalid={error !== undefined}
      data-initial
      bind:value={name}
      oninput={() => (error = undefined)}
    />
    {#if error}<p role="alert">{printable(capitalise(error))}</p>{/if}
    <footer>
      <button class="button" type="button" onclick={close}>Cancel</button>
      <button class="button primary" disabled={busy || name.trim() === ''}>Take snapshot</button>
    </footer>
  </form>
</Dialog>
