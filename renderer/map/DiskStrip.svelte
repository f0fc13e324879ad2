<!-- The disk, or the device that holds the volume, from start to end: its partitions, the space between them, and where the selection is. -->
<script lang="ts">
  import { isSnapshotDevice } from '../../shared/devices';
  import type { ByteRange } from '../../shared/model';
  import { formatSize } from '../../shared/text';
  import type { Session } from '../state/session.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { volumeFormat, volumeTitle, span } from '../ui/format';
  import { partsOf, type DiskRegion } from './disk-parts';
  import { stepsTouched } from './found';
  import { css, foundColour } from './palette';

  const { session, device, found }: { session: Session; device?: string; found: readonly ByteRange[] } = $props();

  const STEPS = 500;

  const size = $derived(session.sizeOf(device));
  /** A snapshot is drawn with the volumes that its origin has now. */
  const listedOn = $derived(isSnapshotDevice(device) ? session.volumeInfo?.device : device);
  const parts = $derived(
    partsOf(
      size,
      session.summary.allVolumes.filter((each) => each.device === listedOn && !each.formerFrom),
    ),
  );
  const at = $derived((session.selection.range?.device === device ? session.selection.range?.offset : undefined) ?? -1);

  function facts({ volumeInfo, length }: DiskRegion): string {
    if (!volumeInfo) return formatSize(length);
    return `${volumeFormat(volumeInfo)} · ${formatSize(volumeInfo.size)}`;
  }

  function marksOf(part: DiskRegion): string {
    return stepsTouched(found, part, STEPS)
      .map(([first, end]) => `M${first} 0H${end}V1H${first}Z`)
      .join('');
  }

  function choose({ volumeInfo, offset, length }: DiskRegion): void {
    if (volumeInfo) session.showVolume(volumeInfo.index);
    else session.select({ range: { device, offset, length } });
  }
</script>

<div role="group" aria-label="Partitions">
  {#each parts as part, index (index)}
    {@const name = part.volumeInfo ? volumeTitle(part.volumeInfo) : 'Outside any volume'}
    {@const marks = marksOf(part)}
    <button
      class:gap={!part.volumeInfo}
      style:flex-grow={(1000 * part.length) / (size || 1)}
      title="{name} · {facts(part)} · {span(part)}{marks && ' · The marks are results of Recover'}"
      aria-label="{name}, {facts(part)}"
      aria-current={part.volumeInfo !== undefined && part.volumeInfo === session.volumeInfo}
      onclick={() => choose(part)}
    >
      {#if part.volumeInfo}<span class="clip">{name} <span class="muted">{facts(part)}</span></span>{/if}
      {#if marks}
        <svg viewBox="0 0 {STEPS} 1" preserveAspectRatio="none" aria-hidden="true">
          <path d={marks} color={css(foundColour(workspace.dark))} />
        </svg>
      {/if}
      {#if at >= part.offset && at < part.offset + part.length}
        <i style:left="calc((100% - 2px) * {(at - part.offset) / part.length})"></i>
      {/if}
    </button>
  {/each}
</div>

<style>
  div {
    display: flex;
    flex: none;
    gap: 2px;
    padding: 8px 10px;
    overflow: auto hidden;
    border-bottom: 1px solid var(--border);
  }

  button {
    position: relative;
    display: flex;
    flex-basis: 0;
    align-items: center;
    min-width: 36px;
    height: 28px;
    padding: 0 8px;
    border: 1px solid var(--border-strong);
    border-radius: 3px;
    background: var(--panel);
  }

  button:hover {
    border-color: var(--muted);
  }

  button[aria-current='true'] {
    border-color: var(--accent);
    background: var(--selected);
  }

  .gap {
    min-width: 10px;
    padding: 0;
    border-style: dashed;
    background: none;
  }

  .muted {
    margin-left: 4px;
  }

  svg {
    position: absolute;
    bottom: 0;
    left: 0;
    width: 100%;
    height: 4px;
  }

  /* The stroke keeps a mark in sight on a narrow partition. */
  path {
    fill: currentColor;
    stroke: currentColor;
    vector-effect: non-scaling-stroke;
  }

  i {
    position: absolute;
    bottom: -1px;
    width: 2px;
    height: 7px;
    background: #f2690d;
  }
</style>
