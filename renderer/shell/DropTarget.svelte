<!-- Receives files dropped anywhere on the window. They go to a view that accepts them, or else open as images. -->
<script lang="ts">
  import HardDriveDownload from '@lucide/svelte/icons/hard-drive-download';
  import { printable } from '../../shared/text';
  import { activeDropHandler } from '../state/drops.svelte';

  /**
   * Counts the elements that a drag is inside, because `dragenter` on the next fires before `dragleave` on the last.
   */
  let depth = $state(0);

  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;

  function ondrop(event: DragEvent): void {
    depth = 0;
    if (!hasFiles(event)) return;
    event.preventDefault();
    const files = [...(event.dataTransfer?.files ?? [])];
    const handler = activeDropHandler();
    if (handler) handler.take(files, event);
    else window.strata.openDropped(files);
  }
</script>

<svelte:window
  ondragenter={(event) => hasFiles(event) && depth++}
  ondragleave={() => (depth = Math.max(0, depth - 1))}
  ondragover={(event) => hasFiles(event) && event.preventDefault()}
  {ondrop}
/>

{#if depth > 0}
  <div>
    <HardDriveDownload size={36} strokeWidth={1.5} />{printable(
      activeDropHandler()?.label ?? 'Drop to open, read-only',
    )}
  </div>
{/if}

<style>
  div {
    position: fixed;
    inset: 8px;
    z-index: 30;
    display: flex;
    flex-direction: column;
    align-items: center;
    justify-content: center;
    gap: 10px;
    border: 2px dashed var(--accent);
    border-radius: 10px;
    background: color-mix(in srgb, var(--bg) 92%, transparent);
    color: var(--accent);
    font-size: 15px;
    pointer-events: none;
  }
</style>
