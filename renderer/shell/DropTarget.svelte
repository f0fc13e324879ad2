<!-- Takes files dropped anywhere on the window. -->
<script lang="ts">
  import HardDriveDownload from '@lucide/svelte/icons/hard-drive-download';

  /** A drag enters the next element before it leaves the last. */
  let depth = $state(0);

  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;

  function ondrop(event: DragEvent): void {
    depth = 0;
    if (!hasFiles(event)) return;
    event.preventDefault();
    window.strata.openDropped([...(event.dataTransfer?.files ?? [])]);
  }
</script>

<svelte:window
  ondragenter={(event) => hasFiles(event) && depth++}
  ondragleave={() => (depth = Math.max(0, depth - 1))}
  ondragover={(event) => hasFiles(event) && event.preventDefault()}
  {ondrop}
/>

{#if depth > 0}
  <div><HardDriveDownload size={36} strokeWidth={1.5} />Drop to open, read-only</div>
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
