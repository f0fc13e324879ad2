<script lang="ts" module>
  import type { JobRequests } from '../../shared/requests';

  type Manifest = JobRequests['saveFound']['manifest'];

  /** The last choice is the next export's default. */
  let manifest = $state<Manifest>('json');
  let nameByDate = $state(false);
</script>

<script lang="ts">
  import { MAX_PAGE } from '../../shared/limits';
  import { formatCount, formatSize, plural, printable } from '../../shared/text';
  import { host } from '../state/api';
  import { jobs } from '../state/jobs.svelte';
  import FormDialog from '../ui/FormDialog.svelte';
  import ManifestChoice from '../ui/ManifestChoice.svelte';
  import { refOf, type Hit } from './hits';

  interface Props {
    image: number;
    hits: readonly Hit[];
    /** True if the image has changed since the scan, so that none of the results can be trusted. */
    stale: boolean;
    onclose: () => void;
  }

  const { image, hits, stale, onclose }: Props = $props();

  const subject = $derived(hits.length === 1 ? `“${printable(hits[0]!.name)}”` : plural(hits.length, 'result'));
  const size = $derived(hits.reduce((sum, hit) => sum + hit.size, 0));
  const doubtful = $derived(hits.filter(({ state }) => state !== 'intact').length);
  const dated = $derived(hits.filter(({ path, mtime }) => path === undefined && mtime).length);

  function pageAt(first: number): string[] {
    return hits
      .slice(first, first + MAX_PAGE)
      .map((hit) => JSON.stringify(refOf(stale && hit.state === 'intact' ? { ...hit, state: 'guess' } : hit)));
  }

  async function submit(isOpen: () => boolean): Promise<void> {
    let held = 0;
    for (; hits.length - held > MAX_PAGE; held += MAX_PAGE) {
      await host('holdFound', { start: held, results: pageAt(held) });
      if (!isOpen()) return void (await host('holdFound', { start: 0, results: [] }));
    }
    void jobs.start('saveFound', { image, held, results: pageAt(held), manifest, nameByDate });
  }
</script>

<FormDialog title="Export {subject}" width={430} action="Choose a folder…" working="Preparing…" {submit} {onclose}>
  <p>
    {formatSize(size)} in all. Files keep the names and folders that were found, and the others go by type. Nothing is overwritten.
  </p>
  {#if stale}
    <p>The image has changed since the scan, so the manifest calls none of them intact.</p>
  {:else if doubtful > 0}
    <p>
      <span class="badge warn">{formatCount(doubtful)} not intact</span>
      The manifest gives the state of each.
    </p>
  {/if}
  {#if dated > 0}
    <label class="check">
      <input type="checkbox" bind:checked={nameByDate} />
      Name the {plural(dated, 'nameless photo or film', 'nameless photos and films')} by the date taken
    </label>
  {/if}
  <ManifestChoice kinds={['json', 'csv', 'xml']} bind:chosen={manifest} lists="byte runs, method, state and SHA-256" />
</FormDialog>
