<script lang="ts" module>
  import type { JobRequests } from '../../shared/requests';

  type Request = JobRequests['export'];

  const MANIFESTS: [Request['manifest'], string][] = [
    ['none', 'None'],
    ['json', 'JSON'],
    ['csv', 'CSV'],
  ];

  /** The last choice is the next export's default. */
  let manifest = $state<Request['manifest']>('none');
</script>

<script lang="ts">
  import { baseName } from '../../shared/paths';
  import { plural, printable } from '../../shared/text';
  import { jobs } from '../state/jobs.svelte';
  import Dialog from '../ui/Dialog.svelte';
  import type { Browser } from './browser.svelte';

  const { browser, files, onclose }: { browser: Browser; files: Request['files']; onclose: () => void } = $props();

  const subject = $derived.by(() => {
    if (files.length !== 1) return plural(files.length, 'item');
    return files[0]!.path === '/' ? 'the whole volume' : `“${printable(baseName(files[0]!.path))}”`;
  });

  function start(event: SubmitEvent & { currentTarget: HTMLElement }): void {
    event.preventDefault();
    void jobs.start('export', { ...browser.volume, files, all: browser.all, manifest });
    event.currentTarget.closest('dialog')?.close();
  }
</script>

<Dialog title="Export {subject}" width={430} {onclose}>
  <form onsubmit={start}>
    <p>Folders, times, permissions and links are kept. Nothing is overwritten without asking.</p>
    <div>
      <div class="choices" role="radiogroup" aria-label="Manifest">
        <strong>Manifest</strong>
        {#each MANIFESTS as [value, label] (value)}
          <label class="check"><input type="radio" name="manifest" {value} bind:group={manifest} />{label}</label>
        {/each}
      </div>
      <p class="muted">A list of each file’s original path, size, times and SHA-256.</p>
    </div>
    <footer>
      <button class="button" type="button" onclick={(event) => event.currentTarget.closest('dialog')?.close()}>
        Cancel
      </button>
      <button class="button primary" data-initial>Choose a folder…</button>
    </footer>
  </form>
</Dialog>

<style>
  form {
    display: grid;
    gap: 14px;
    padding: 10px 12px 12px;
  }

  .choices {
    display: flex;
    gap: 16px;
    margin-bottom: 4px;
  }

  strong {
    font-weight: 600;
  }

  footer {
    display: flex;
    justify-content: end;
    gap: 8px;
  }
</style>
