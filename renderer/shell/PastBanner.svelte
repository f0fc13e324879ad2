<!-- A banner above a view that shows a mounted history point, so that it is not mistaken for the live tree. -->
<script lang="ts">
  import History from '@lucide/svelte/icons/history';
  import { isSnapshotDevice } from '../../shared/devices';
  import { pointTitle } from '../../shared/history';
  import { printable } from '../../shared/text';
  import type { Mount, Session } from '../state/session.svelte';
  import { longTime } from '../ui/format';

  const { session, mount }: { session: Session; mount: Mount } = $props();

  const { point } = $derived(mount);
  const when = $derived(point.time ? ` (${longTime({ ...point.time, nanoseconds: 0 })})` : '');
  const note = $derived.by(() => {
    const { view, selection } = session;
    const ownBytes = view === 'hex' && selection.file?.at !== undefined && !selection.structure;
    const onSnapshot =
      isSnapshotDevice(point.id) &&
      (view === 'map' || (view === 'hex' && (!selection.range || isSnapshotDevice(selection.range.device))));
    return view === 'files' || ownBytes || onSnapshot ? 'Read-only.' : 'This view shows the disk as it is now.';
  });
</script>

<div role="note" aria-label="Mounted point">
  <History size={14} />
  <span class="clip">The past: <strong>{printable(pointTitle(point))}</strong>{when}. {note}</span>
  <span class="spacer"></span>
  <button class="link" onclick={() => session.showVolume(mount.volume)}>Show the live tree</button>
  <button class="link" onclick={() => session.unmount(mount)}>Unmount</button>
</div>

<style>
  div {
    display: flex;
    flex: none;
    align-items: center;
    gap: 8px;
    height: 27px;
    padding: 0 12px;
    border-bottom: 1px solid var(--border);
    background: var(--warn-bg);
    color: var(--warn);
  }

  button {
    flex: none;
    margin-left: 6px;
  }
</style>
