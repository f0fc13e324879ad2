<!-- The open images, the partitions and layers of each, and their mounted points. -->
<script lang="ts">
  import ArchiveRestore from '@lucide/svelte/icons/archive-restore';
  import Box from '@lucide/svelte/icons/box';
  import Camera from '@lucide/svelte/icons/camera';
  import CircleDashed from '@lucide/svelte/icons/circle-dashed';
  import FileBox from '@lucide/svelte/icons/file-box';
  import HardDrive from '@lucide/svelte/icons/hard-drive';
  import History from '@lucide/svelte/icons/history';
  import Layers from '@lucide/svelte/icons/layers';
  import Lock from '@lucide/svelte/icons/lock';
  import LockOpen from '@lucide/svelte/icons/lock-open';
  import Plus from '@lucide/svelte/icons/plus';
  import SearchCheck from '@lucide/svelte/icons/search-check';
  import Wrench from '@lucide/svelte/icons/wrench';
  import X from '@lucide/svelte/icons/x';
  import type { ImageVolume } from '../../shared/answers';
  import { lacksDisks, type LayerSetInfo } from '../../shared/devices';
  import { pointTitle } from '../../shared/history';
  import { formatSize, printable } from '../../shared/text';
  import { findLost, isFindingLost, lostMark } from '../files/lost.svelte';
  import { addToImage } from '../layers/actions';
  import { setKind, STATE_LABELS } from '../layers/labels';
  import { stackRows } from '../layers/stack';
  import { contextMenu, copyText, host } from '../state/api';
  import { jobs } from '../state/jobs.svelte';
  import type { Mount, Session } from '../state/session.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { shortTime, volumeFormat, volumeTitle } from '../ui/format';
  import IconButton from '../ui/IconButton.svelte';
  import { missingOf } from '../ui/ranges';
  import VirtualList from '../ui/VirtualList.svelte';

  interface Row {
    session: Session;
    volumeInfo?: ImageVolume;
    mount?: Mount;
    depth: number;
  }

  /** Deeper rows are indented no further, so that their names still fit. */
  const MAX_INDENT = 6;

  /**
   * A nested image is listed under the volume or history point that holds it, or under its parent image if that row is
   * gone.
   */
  function imageRows(session: Session, depth: number): Row[] {
    const own: Row[] = stackRows(session.summary).flatMap(({ volumeInfo, depth: layers }) => [
      { session, volumeInfo, depth: depth + layers + 1 },
      ...session.mounts
        .filter(({ volume }) => volume === volumeInfo.index)
        .map((mount) => ({ session, volumeInfo, mount, depth: depth + layers + 2 })),
    ]);
    const top: Row = { session, depth };
    const children = workspace.sessions.filter((child) => workspace.parentOf(child) === session);
    const holderOf = ({ summary: { parent } }: Session): Row => {
      const ofVolume = own.filter(({ volumeInfo }) => volumeInfo?.index === parent?.volume);
      return ofVolume.find(({ mount }) => mount?.point.id === parent?.at) ?? ofVolume[0] ?? top;
    };
    return [top, ...own].flatMap((row) => [
      row,
      ...children.filter((child) => holderOf(child) === row).flatMap((child) => imageRows(child, row.depth + 1)),
    ]);
  }

  const rows: Row[] = $derived(
    workspace.sessions.filter((session) => !workspace.parentOf(session)).flatMap((session) => imageRows(session, 0)),
  );
  const cursor = $derived(
    rows.findIndex(
      ({ session, volumeInfo, mount }) =>
        session === workspace.current && volumeInfo === session.volumeInfo && mount === session.mounted,
    ),
  );

  function choose({ session, volumeInfo, mount }: Row): void {
    workspace.current = session;
    session.showVolume(volumeInfo?.index, mount?.point.id);
  }

  function menu({ session, volumeInfo, mount }: Row): void {
    if (mount) return void contextMenu([{ label: 'Unmount', run: () => session.unmount(mount) }]);
    const image = session.id;
    const source = volumeInfo
      ? ({ kind: 'volume', image, volume: volumeInfo.index } as const)
      : ({ kind: 'disk', image } as const);
    void contextMenu([
      {
        label: 'Show in Hex',
        run: () =>
          session.go('hex', { range: { device: volumeInfo?.device, offset: volumeInfo?.offset ?? 0, length: 1 } }),
      },
      { label: 'Find Lost Volumes', run: isFindingLost(session) ? undefined : () => void findLost(session) },
      { label: 'Check Volume', run: volumeInfo?.format ? () => void workspace.run('check') : undefined },
      { label: 'Compute Hashes', run: () => void jobs.hash(source) },
      ...(session.summary.sets.some(lacksDisks)
        ? [{ label: 'Add a Missing Disk…', run: () => void addToImage(session, 'disk') }]
        : []),
      { label: 'Use a Detached LUKS Header…', run: () => void addToImage(session, 'header') },
      { label: 'Copy the Image’s Path', run: () => copyText(session.summary.path) },
      null,
      { label: 'Close Image', run: () => workspace.close(session) },
    ]);
  }

  function onkey(event: KeyboardEvent): void {
    const { session, mount } = rows[cursor] ?? {};
    if (mount && (event.key === 'Delete' || event.key === 'Backspace')) session?.unmount(mount);
  }

  /** The set that a row stands for. A member that has files of its own, as a mirror's can, is shown as a volume. */
  function setOf({ session, volumeInfo }: Row): LayerSetInfo | undefined {
    return volumeInfo?.format ? undefined : session.setOf(volumeInfo);
  }

  function titleOf(row: Row): string {
    const { session, volumeInfo, mount } = row;
    if (mount) return printable(pointTitle(mount.point));
    const set = setOf(row);
    const isOnAddedDisk = volumeInfo?.within?.at(-1) === 'member';
    if (set && !isOnAddedDisk && !volumeInfo?.partition) return printable(set.name || set.title);
    if (isOnAddedDisk && volumeInfo.partition) return `${printable(volumeInfo.name ?? '')}: ${volumeTitle(volumeInfo)}`;
    return volumeInfo ? volumeTitle(volumeInfo) : printable(session.summary.name);
  }

  function iconOf(row: Row): typeof Box {
    const { session, volumeInfo, mount } = row;
    const set = setOf(row);
    if (set?.state === 'locked') return Lock;
    if (set) return set.type === 'luks' && set.state === 'open' ? LockOpen : Layers;
    if (mount) return mount.point.snapshot ? Camera : History;
    if (volumeInfo?.formerFrom) return ArchiveRestore;
    if (volumeInfo?.lost) return volumeInfo.repairedFrom ? Wrench : SearchCheck;
    if (volumeInfo) return volumeInfo.format ? Box : CircleDashed;
    return session.summary.parent ? FileBox : session.summary.raid ? Layers : HardDrive;
  }

  function describe(row: Row): string {
    const { session, volumeInfo, mount } = row;
    const set = setOf(row);
    if (mount) return mount.point.time ? shortTime(mount.point.time) : 'Read-only';
    const { table, size, raid, parent } = session.summary;
    const state = raid?.missing ? 'Degraded' : parent?.at !== undefined && `At ${printable(parent.at)}`;
    const parts = volumeInfo
      ? [
          lostMark(volumeInfo),
          set && set.state !== 'open' && STATE_LABELS[set.state],
          missingOf(volumeInfo, { size: session.sizeOf(volumeInfo.device) }) > 0 && 'Cut short',
          set ? setKind(set) : volumeFormat(volumeInfo),
          formatSize(volumeInfo.size),
        ]
      : [state, table?.scheme.toUpperCase(), formatSize(size)];
    return parts.filter(Boolean).join(' · ');
  }
</script>

<nav data-pane aria-label="Sidebar" style:width="{workspace.sidebar.width}px">
  <header>
    <h2 class="caption">Images</h2>
    <IconButton icon={Plus} label="Open an image…" onclick={() => host('openDialog', {})} />
  </header>
  <VirtualList
    label="Images and volumes"
    role="tree"
    count={rows.length}
    {cursor}
    rowHeight={40}
    rowAttributes={(index) => ({ 'aria-level': (rows[index]?.depth ?? 0) + 1 })}
    onmove={(index) => choose(rows[index]!)}
    {onkey}
    onmenu={(index) => menu(rows[index]!)}
  >
    {#snippet row(index)}
      {@const item = rows[index]}
      {#if item}
        {@const { session, volumeInfo, mount } = item}
        {@const Icon = iconOf(item)}
        <div
          class="item"
          class:volumeInfo
          class:mount
          class:waiting={(setOf(item)?.state ?? 'open') !== 'open'}
          class:lost={volumeInfo && lostMark(volumeInfo)}
          style:--depth={Math.min(item.depth, MAX_INDENT)}
        >
          <Icon size={16} strokeWidth={1.75} />
          <div class="text" title={volumeInfo ? titleOf(item) : printable(session.summary.path)}>
            <span class="name clip">{titleOf(item)}</span>
            <small class="clip">{describe(item)}</small>
          </div>
          {#if !volumeInfo || mount}
            <IconButton
              icon={X}
              label={mount ? 'Unmount' : 'Close the image'}
              tabindex={-1}
              onmousedown={(event) => event.stopPropagation()}
              onclick={() => (mount ? session.unmount(mount) : workspace.close(session))}
            />
          {/if}
        </div>
      {/if}
    {/snippet}
  </VirtualList>
  {#each workspace.opening as name, index (index)}
    <p class="muted clip" role="status">Opening {printable(name)}…</p>
  {/each}
</nav>

<style>
  nav {
    --gutter: auto;

    display: flex;
    flex: none;
    flex-direction: column;
    background: var(--panel);
  }

  header {
    display: flex;
    flex: none;
    align-items: center;
    justify-content: space-between;
    height: 36px;
    padding: 0 6px 0 12px;
    border-bottom: 1px solid var(--border);
  }

  .item {
    display: flex;
    align-items: center;
    gap: 9px;
    width: 100%;
    height: 100%;
    padding: 0 6px 0 calc(12px + 12px * var(--depth));
    color: var(--muted);
  }

  .mount > :global(svg),
  .waiting > :global(svg),
  .lost > :global(svg) {
    color: var(--warn);
  }

  .item:not(:hover) :global(button) {
    display: none;
  }

  .text {
    display: grid;
    flex: 1;
    line-height: 1.3;
  }

  .name {
    color: var(--text);
  }

  .item:not(.volumeInfo) .name {
    font-weight: 600;
  }

  small {
    font-size: 11px;
  }

  p {
    padding: 6px 12px;
  }
</style>
