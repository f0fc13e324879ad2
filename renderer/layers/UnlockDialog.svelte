<!--
  Asks for a passphrase or a key file. The passphrase is never stored in state: it goes straight from its input to the
  main process.
-->
<script lang="ts">
  import type { LayerSetInfo } from '../../shared/devices';
  import { host, messageOf } from '../state/api';
  import { jobs } from '../state/jobs.svelte';
  import type { Session } from '../state/session.svelte';
  import FormDialog from '../ui/FormDialog.svelte';
  import { setName } from './labels';

  const { session, set, onclose }: { session: Session; set: LayerSetInfo; onclose: () => void } = $props();

  let field = $state<HTMLInputElement>();
  let refusal = $state<string>();
  let visible = $state(false);
  const job = $derived(
    jobs.listed.find(({ running, status }) => running && status.image === session.id && status.unlocks === set.id),
  );

  /** Without a passphrase, the main process asks for a key file. */
  async function unlock(passphrase?: string): Promise<boolean> {
    refusal = undefined;
    try {
      return await host('unlock', { image: session.id, set: set.id, passphrase });
    } catch (error) {
      const { code } = error as { code?: string };
      const wrong = passphrase === undefined ? 'That key file does not open this volume.' : 'That passphrase is wrong.';
      if (code !== 'ECANCELED') refusal = code === 'EKEYREJECTED' ? wrong : messageOf(error);
      field?.select();
      return false;
    }
  }

  async function useKeyFile(): Promise<void> {
    if (await unlock()) onclose();
  }

  function close(): void {
    job?.cancel();
    onclose();
  }
</script>

<FormDialog
  title="Unlock the {setName(set)}"
  width={420}
  action="Unlock"
  working="Unlocking…"
  disabled={!!job}
  submit={() => unlock(field!.value)}
  bind:refusal
  onclose={close}
>
  <label>
    Passphrase
    <input
      class="input"
      type={visible ? 'text' : 'password'}
      autocomplete="off"
      spellcheck="false"
      maxlength="4096"
      readonly={!!job}
      aria-invalid={!!refusal}
      data-initial
      bind:this={field}
    />
  </label>
  <div class="options">
    <button class="link" type="button" onclick={() => (visible = !visible)}>
      {visible ? 'Hide' : 'Show'} the passphrase
    </button>
    <button class="link" type="button" disabled={!!job} onclick={useKeyFile}>Use a key file…</button>
  </div>
  {#snippet note()}
    {#if job}
      {@const { done, total } = job.status}
      <div class="working" role="status">
        <span class="muted">Deriving the key</span>
        {#if total}<progress aria-label="Deriving the key" value={done} max={total}></progress>{:else}<progress
            aria-label="Deriving the key"
          ></progress>{/if}
      </div>
    {:else}
      <p class="muted">The key stays in memory until you close the image.</p>
    {/if}
  {/snippet}
</FormDialog>

<style>
  label {
    display: grid;
    gap: 4px;
  }

  .options,
  .working {
    display: flex;
    align-items: center;
    justify-content: space-between;
    gap: 12px;
  }

  progress {
    flex: 1;
  }
</style>
