<script lang="ts" module>
  import type { JobRequests } from '../../shared/requests';

  type Request = JobRequests['export'];

  export interface ExportSelection {
    count: number;
    /** The path of the first selected entry. */
    first: string;
    /** Lists the selected files. For a large selection this takes seconds, so it runs while the dialog is open. */
    load(): Promise<Request['files']>;
  }

  /** The last choice is the next export's default. */
  let manifest = $state<Request['manifest']>('none');
  let streams = $state(false);
</script>

<script lang="ts">
  import { untrack } from 'svelte';
  import { baseName } from '../../shared/paths';
  import { plural, printable } from '../../shared/text';
  import { jobs } from '../state/jobs.svelte';
  import { resource } from '../state/resource.svelte';
  import FormDialog from '../ui/FormDialog.svelte';
  import ManifestChoice from '../ui/ManifestChoice.svelte';
  import type { Browser } from './browser.svelte';

  const { browser, chosen, onclose }: { browser: Browser; chosen: ExportSelection; onclose: () => void } = $props();

  /** Unlike the other choices it is not remembered, so that no later export skips checksums unnoticed. */
  let verify = $state(true);

  const loading = untrack(() => chosen.load());
  const loaded = resource(() => loading);

  const subject = $derived.by(() => {
    if (chosen.count !== 1) return plural(chosen.count, 'item');
    return chosen.first === '/' ? 'the whole volume' : `“${printable(baseName(chosen.first))}”`;
  });

  async function submit(isOpen: () => boolean): Promise<void> {
    const files = (await loading).map(({ path, id, deleted }) => ({ path, id, deleted }));
    if (isOpen()) void jobs.start('export', { ...browser.volume, files, all: browser.all, streams, manifest, verify });
  }
</script>

<FormDialog
  title="Export {subject}"
  width={430}
  action="Choose a folder…"
  working="Listing the files…"
  disabled={!!loaded.error}
  mistake={loaded.error}
  {submit}
  {onclose}
>
  <p>
    Folders, times, permissions and links are kept. Owners and extended attributes are not. Nothing is overwritten
    without asking.
  </p>
  {#if browser.deleted.on}
    <p>
      Deleted entries go along if they are selected, or lie in a deleted folder. One that may not be whole gets
      “partial” or “guess” in its name.
    </p>
  {/if}
  <div>
    <label class="check">
      <input
        type="checkbox"
        checked={streams || browser.all}
        disabled={browser.all}
        onchange={(event) => (streams = event.currentTarget.checked)}
      />Include named streams
    </label>
    <p class="muted">The extra streams of a file, as on NTFS, are saved beside it.</p>
  </div>
  <div>
    <label class="check"><input type="checkbox" bind:checked={verify} />Verify checksums</label>
    <p class="muted">Turn this off to get a damaged file out as it is. Its bytes may be wrong.</p>
  </div>
  <ManifestChoice
    kinds={['none', 'json', 'csv', 'xml']}
    bind:chosen={manifest}
    lists="original path, size, times and SHA-256, and of the image that it came from"
  />
</FormDialog>
