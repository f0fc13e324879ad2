<script lang="ts">
  import Binary from '@lucide/svelte/icons/binary';
  import FileBox from '@lucide/svelte/icons/file-box';
  import Grid3x3 from '@lucide/svelte/icons/grid-3x3';
  import History from '@lucide/svelte/icons/history';
  import ListTree from '@lucide/svelte/icons/list-tree';
  import Maximize2 from '@lucide/svelte/icons/maximize-2';
  import Pencil from '@lucide/svelte/icons/pencil';
  import type { FileInfo, FileRow } from '../../shared/answers';
  import { parentPath } from '../../shared/paths';
  import { SECTOR } from '../../shared/raid';
  import { printable } from '../../shared/text';
  import type { Edits } from '../edit/edits.svelte';
  import { jobs } from '../state/jobs.svelte';
  import type { Resource } from '../state/resource.svelte';
  import { capitalise } from '../ui/format';
  import IconButton from '../ui/IconButton.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import Properties from '../ui/Properties.svelte';
  import Section from '../ui/Section.svelte';
  import { asImage, jumpsFrom, versionsOf } from './actions';
  import IntegrityWarning from './IntegrityWarning.svelte';
  import EntryPreview from './EntryPreview.svelte';
  import Extents from './Extents.svelte';
  import { colourOf, kindOf, mayBeText } from './kinds';
  import { metadataOf, remainsOf } from './metadata';
  import { resolvePath } from './rows';
  import Unreadable from './Unreadable.svelte';

  const { edits, row, info }: { edits: Edits; row: FileRow; info: Resource<FileInfo> } = $props();

  const { browser } = $derived(edits);
  const versions = $derived(versionsOf(browser, row));
  /** The menus offer "Open as Image" for any file. The button appears only if the size is a whole number of sectors. */
  const openAsImage = $derived(row.stat && row.stat.size % SECTOR === 0 ? asImage(browser, row) : undefined);
  const file = $derived(browser.ref(row));
  const previewed = $derived(row.type === 'file' && !browser.enlarged && edits.text === undefined);
  const editable = $derived(
    edits.text === undefined &&
      !row.remains &&
      mayBeText(row) &&
      browser.volume.at === undefined &&
      browser.volumeInfo?.can.edits.includes('saveFile'),
  );
  const kind = $derived(kindOf(row));
  const jumps = $derived(info.value && jumpsFrom(browser.session, file, info.value));

  /** A link's target is looked for in the same volume, never on the host. */
  function followLink(target: string): void {
    const path = resolvePath(parentPath(row.path), target);
    browser.open({ path: parentPath(path) }, { path });
  }
</script>

{#if row.remains}{#if !browser.enlarged}<IntegrityWarning
      remains={row.remains}
    />{/if}{:else if info.value?.type === 'file'}<Unreadable {file} doubt={info.value.doubt} />{/if}
{#if previewed}
  <div class="stage"><EntryPreview {browser} {row} compact /></div>
{/if}
<Section>
  <header>
    <kind.icon size={16} color={colourOf(row)} />
    <h2 title={printable(row.name)}>{printable(row.name)}</h2>
    {#if previewed}
      <IconButton icon={Maximize2} label="Enlarge the preview" onclick={() => browser.enlarge(true)} />
    {/if}
  </header>
  {#if info.value?.target !== undefined}
    {@const { target } = info.value}
    <p>
      <span class="muted">Points to</span>
      <button class="link" onclick={() => followLink(target)}>{printable(target)}</button>
    </p>
  {/if}
  {#if info.error}
    <Placeholder kind="error" message={info.error} />
  {:else}
    <div class="jumps">
      {#if editable}
        <button class="button" title="Edit as text (F4)" onclick={() => edits.editText(row)}>
          <Pencil size={14} />Edit
        </button>
      {/if}
      <button class="button" aria-label="Show in Hex" disabled={jumps && !jumps.hex} onclick={jumps?.hex}>
        <Binary size={14} />Hex
      </button>
      <button class="button" aria-label="Show on the Map" disabled={jumps && !jumps.map} onclick={jumps?.map}>
        <Grid3x3 size={14} />Map
      </button>
      {#if versions}<button class="button" onclick={versions}><History size={14} />Versions</button>{/if}
      {#each info.value?.definitions ?? [] as link, index (index)}
        <button class="button" onclick={() => jumps?.record(link)}>
          <ListTree size={14} /><span class="clip">{printable(capitalise(link.label))}</span>
        </button>
      {/each}
      {#if openAsImage}<button class="button" onclick={openAsImage}><FileBox size={14} />Open as Image</button>{/if}
    </div>
  {/if}
</Section>
{#if row.remains}
  <Section title="Deleted"><div style:--label-width="84px"><Properties items={remainsOf(row.remains)} /></div></Section>
{/if}
<Section title="Metadata">
  {#snippet actions()}
    {#if row.type === 'file'}
      <button class="link" onclick={() => jobs.hash({ kind: 'file', ...file })}>Compute hashes</button>
    {/if}
  {/snippet}
  <div style:--label-width="84px"><Properties items={metadataOf(info.value ?? row, info.value?.details)} /></div>
</Section>
{#if info.value && !(row.remains && row.type === 'dir')}
  {#key info.value}<Extents session={browser.session} {file} oncontents={jumps?.contents} />{/key}
{/if}

<style>
  .stage {
    display: flex;
    flex-direction: column;
    height: clamp(140px, 27vh, 360px);
    border-bottom: 1px solid var(--border);
    background: var(--bg);
  }

  header {
    display: flex;
    align-items: center;
    gap: 8px;
    min-height: 26px;
  }

  h2 {
    display: -webkit-box;
    flex: 1;
    overflow: hidden;
    -webkit-box-orient: vertical;
    -webkit-line-clamp: 4;
    line-clamp: 4;
    font-size: 13px;
    font-weight: 600;
    user-select: text;
  }

  h2,
  p {
    overflow-wrap: anywhere;
  }

  .jumps {
    display: flex;
    flex-wrap: wrap;
    gap: 5px;
  }

  .jumps .button {
    gap: 5px;
    max-width: 100%;
    height: 24px;
    padding: 0 7px;
    font-size: 12px;
  }
</style>
