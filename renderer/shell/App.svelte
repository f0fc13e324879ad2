<script lang="ts">
  import { printable } from '../../shared/text';
  import NewImage from '../edit/NewImage.svelte';
  import OpenRaid from '../raid/OpenRaid.svelte';
  import { signatures } from '../signatures/signatures.svelte';
  import SignaturesDialog from '../signatures/SignaturesDialog.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { inDialog, stepPane } from '../ui/focus';
  import Placeholder from '../ui/Placeholder.svelte';
  import Splitter from '../ui/Splitter.svelte';
  import DropTarget from './DropTarget.svelte';
  import ImagePane from './ImagePane.svelte';
  import JobsBar from './JobsBar.svelte';
  import Notices from './Notices.svelte';
  import Shortcuts from './Shortcuts.svelte';
  import Sidebar from './Sidebar.svelte';
  import Welcome from './Welcome.svelte';

  const title = $derived(workspace.current ? `${printable(workspace.current.summary.name)} – Strata` : 'Strata');

  /** Handles the back and forward buttons on the side of a mouse. */
  function onmouseup({ button }: MouseEvent): void {
    if (button === 3) workspace.current?.back();
    else if (button === 4) workspace.current?.forward();
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.key !== 'F6' || inDialog()) return;
    event.preventDefault();
    stepPane(event.shiftKey ? -1 : 1);
  }
</script>

<svelte:head><title>{title}</title></svelte:head>
<svelte:window {onmouseup} {onkeydown} />

<div class="app">
  <div class="body">
    {#if workspace.current && workspace.sidebar.shown}
      <Sidebar />
      <Splitter label="Sidebar width" bind:size={workspace.sidebar.width} min={160} max={400} />
    {/if}
    <main>
      {#each workspace.sessions as session (session.id)}
        <ImagePane {session} active={session === workspace.current} />
      {:else}
        {#if workspace.opening[0] !== undefined}
          <Placeholder kind="loading" message="Opening {workspace.opening[0]}…" />
        {:else if workspace.host}
          <Welcome state={workspace.host} />
        {/if}
      {/each}
    </main>
    <Notices />
  </div>
  <JobsBar />
</div>
<DropTarget />
{#if workspace.shortcutsShown}<Shortcuts onclose={() => (workspace.shortcutsShown = false)} />{/if}
{#if signatures.shown}<SignaturesDialog />{/if}
{#if workspace.raidShown}<OpenRaid onclose={() => (workspace.raidShown = false)} />{/if}
{#if workspace.newImageShown}<NewImage onclose={() => (workspace.newImageShown = false)} />{/if}

<style>
  .app {
    display: flex;
    flex-direction: column;
    height: 100%;
  }

  .body,
  main {
    position: relative;
    display: flex;
    flex: 1;
    min-width: 0;
    min-height: 0;
  }
</style>
