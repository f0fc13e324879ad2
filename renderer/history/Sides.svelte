<!-- Shows one or two versions of a file. Two texts are shown as a diff, and anything else side by side. -->
<script lang="ts" module>
  import type { HistoryPoint, Stat } from '../../shared/model';

  export interface Side {
    path: string;
    /** The history point, or undefined for the live tree. */
    point?: HistoryPoint;
    stat: Stat;
  }
</script>

<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import Folder from '@lucide/svelte/icons/folder';
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import RotateCcw from '@lucide/svelte/icons/rotate-ccw';
  import { baseName } from '../../shared/paths';
  import type { FileRef, VolumeRef } from '../../shared/requests';
  import { formatMode, formatSize } from '../../shared/text';
  import Preview from '../preview/Preview.svelte';
  import { readText } from '../preview/text';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import IconButton from '../ui/IconButton.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import { editingHint, exportFile, restore } from './actions';
  import { stateName, toTheSecond } from './labels';
  import TextDiff from './TextDiff.svelte';

  const { session, volume, sides }: { session: Session; volume: VolumeRef; sides: Side[] } = $props();

  const TEXT_LIMIT = 4 * 1024 * 1024;

  const fileOf = ({ path, point }: Side): FileRef => ({ ...volume, at: point?.id, path });
  const restorable = $derived(!!session.volumeInfo?.can.edits.includes('restore'));
  const texts = resource(() => (sides.length === 2 ? Promise.all(sides.map(textOf)) : undefined));
  const [before, after] = $derived(texts.value ?? []);
  const diffed = $derived(before !== undefined && after !== undefined && before !== after);

  /** Returns undefined if the file is not text or cannot be read. Its preview then explains why. */
  async function textOf(side: Side): Promise<string | undefined> {
    if (side.stat.type !== 'file') return undefined;
    if (side.stat.size === 0) return '';
    const source = { kind: 'file', ...fileOf(side) } as const;
    const sniffed = await query('sniff', { source }).catch(() => undefined);
    return sniffed?.kind === 'text' ? readText(source, sniffed, TEXT_LIMIT).catch(() => undefined) : undefined;
  }

  function facts({ type, size, mode, mtime }: Stat): string {
    const parts = [
      type === 'file' && formatSize(size),
      mode !== undefined && formatMode(mode),
      mtime && `modified ${toTheSecond(mtime)}`,
    ];
    return parts.filter(Boolean).join(' · ');
  }

  async function describe(side: Side): Promise<string> {
    if (side.stat.type !== 'symlink') return side.stat.type === 'dir' ? 'A folder' : 'A device, pipe or socket';
    return `A symbolic link to ${(await query('fileInfo', fileOf(side))).target}`;
  }

  function show(side: Side): void {
    if (side.point) session.mount(volume.volume, side.point, side.path);
    else session.go('files', { file: fileOf(side) });
  }
</script>

<div class="columns headings">
  {#each sides as side, index (index)}
    {@const { point, path, stat } = side}
    <div role="group" aria-label={stateName(point)}>
      <span class="text">
        <strong class="clip">{stateName(point)}</strong>
        <small class="muted clip">{facts(stat)}</small>
      </span>
      {#if restorable && point && !point.current}
        <button
          class="button"
          disabled={!session.editing}
          title={editingHint(session)}
          onclick={() => restore(volume, path, point)}
        >
          <RotateCcw size={13} />Restore…
        </button>
      {/if}
      <IconButton icon={Download} label="Export this version…" onclick={() => exportFile(fileOf(side))} />
      <IconButton icon={FolderOpen} label="Show in Files" onclick={() => show(side)} />
    </div>
  {/each}
</div>
{#if texts.loading}
  <Placeholder kind="loading" />
{:else if diffed}
  <TextDiff before={before!} after={after!} name={baseName(sides[1]!.path)} />
  {#if sides.some(({ stat }) => stat.size > TEXT_LIMIT)}
    <p class="muted">Only the first {formatSize(TEXT_LIMIT)} are compared.</p>
  {/if}
{:else}
  <div class="columns contents">
    {#each sides as side, index (index)}
      <div>
        {#if side.stat.type === 'file'}
          <Preview {session} source={{ kind: 'file', ...fileOf(side) }} name={baseName(side.path)} />
        {:else}
          {#await describe(side) then message}
            <Placeholder icon={side.stat.type === 'dir' ? Folder : undefined} {message} />
          {:catch error}
            <Placeholder kind="error" message={error.message} />
          {/await}
        {/if}
      </div>
    {/each}
  </div>
{/if}

<style>
  .columns,
  .columns > div {
    display: flex;
    min-width: 0;
    min-height: 0;
  }

  .columns > div,
  .contents {
    flex: 1;
  }

  .columns > div + div {
    border-left: 1px solid var(--border);
  }

  .contents :global(.preview[data-kind='image']) {
    padding: 12px;
  }

  .headings {
    flex: none;
    border-bottom: 1px solid var(--border);
    background: var(--panel);
  }

  .headings > div {
    align-items: center;
    gap: 3px;
    height: 40px;
    padding: 0 6px 0 12px;
  }

  .text {
    display: grid;
    flex: 1;
    line-height: 1.3;
  }

  strong {
    font-weight: 600;
  }

  small,
  p {
    font-size: 11px;
  }

  p {
    padding: 2px 10px;
    border-top: 1px solid var(--border);
  }
</style>
