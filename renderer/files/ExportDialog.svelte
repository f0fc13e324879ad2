<script lang="ts" module>
  import type { JobRequests } from '../../shared/requests';

  type Request = JobRequests['export'];

  export interface Chosen {
    count: number;
    /** The path of the first. */
    first: string;
    /** For a large selection this takes seconds, so it runs while the dialog is open. */
    load(): Promise<Request['files']>;
  }

  /** The last choice is the next export's default. */
  let manifest = $state<Request['manifest']>('none');
</script>

<script lang="ts">
  import { baseName } from '../../shared/paths';
  import { plural, printable } from '../../shared/text';
  import { jobs } from '../state/jobs.svelte';
  import { resource } from '../state/resource.svelte';
  import Dialog from '../ui/Dialog.svelte';
  import ManifestChoice from '../ui/ManifestChoice.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import type { Browser } from './browser.svelte';

  const { browser, chosen, onclose }: { browser: Browser; chosen: Chosen; onclose: () => void } = $props();

  const files = resource(async () => (await chosen.load()).map(({ path, id, deleted }) => ({ path, id, deleted })));
  let form: HTMLFormElement;
  let confirmed = $state(false);

  const subject = $derived.by(() => {
    if (chosen.count !== 1) return plural(chosen.count, 'item');
    return chosen.first === '/' ? 'the whole volume' : `“${printable(baseName(chosen.first))}”`;
  });

  $effect(() => {
    if (!confirmed || !files.value) return;
    confirmed = false;
    void jobs.start('export', { ...browser.volume, files: files.value, all: browser.all, manifest });
    close();
  });

  function close(): void {
    form.closest('dialog')?.close();
  }

  function onsubmit(event: SubmitEvent): void {
    event.preventDefault();
    confirmed = true;
  }
</script>

<Dialog title="Export {subject}" width={430} {onclose}>
  <form class="form" bind:this={form} {onsubmit}>
    <p>Folders, times, permissions and links are kept. Nothing is overwritten without asking.</p>
    {#if browser.deleted.on}
      <p>
        Deleted entries go along if they are selected, or lie in a deleted folder. One that may not be whole gets
        “partial” or “guess” in its name.
      </p>
    {/if}
    <ManifestChoice
      kinds={['none', 'json', 'csv']}
      bind:chosen={manifest}
      lists="original path, size, times and SHA-256"
    />
    {#if files.error}<Placeholder kind="error" message={files.error} />{/if}
    <footer>
      <button class="button" type="button" onclick={close}>Cancel</button>
      <button class="button primary" disabled={!!files.error} data-initial>
        {confirmed && files.loading ? 'Listing the files…' : 'Choose a folder…'}
      </button>
    </footer>
  </form>
</Dialog>
