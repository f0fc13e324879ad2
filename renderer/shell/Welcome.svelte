<script lang="ts">
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import HardDrive from '@lucide/svelte/icons/hard-drive';
  import logo from '../../assets/icon.svg';
  import type { HostState } from '../../shared/ipc';
  import { printable } from '../../shared/text';
  import { host } from '../state/api';
  import { notices } from '../state/notices.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { claimFocus } from '../ui/focus';

  const { state }: { state: HostState } = $props();
</script>

<div class="welcome">
  <div class="column">
    <header>
      <img src={logo} alt="" width="56" height="56" draggable="false" />
      <div>
        <h1>Strata</h1>
        <p class="muted">See what is in a disk image, down to the byte.</p>
      </div>
    </header>
    <div class="drop">
      <div class="buttons">
        <button
          class="button primary"
          onclick={() => host('openDialog', {})}
          {@attach (button) => claimFocus(() => button)}
        >
          <FolderOpen size={15} />Open an image…
        </button>
        <button class="button" onclick={() => workspace.run('openRaid')}>Open as RAID…</button>
        <button class="button" onclick={() => workspace.run('newImage')}>New image…</button>
        <button class="button" onclick={() => host('openSample', {})}>Try the sample</button>
      </div>
      <p class="muted">or drop one anywhere in this window. Images open read-only.</p>
    </div>
    {#if state.recent.length > 0}
      <section aria-label="Recent images">
        <div class="split">
          <h2 class="caption">Recent</h2>
          <button class="link" aria-label="Clear recent images" onclick={() => host('clearRecent', {})}>Clear</button>
        </div>
        <ul>
          {#each state.recent as { key, name, folder } (key)}
            <li>
              <button onclick={() => host('openRecent', { key }).catch(notices.fail)}>
                <HardDrive size={14} />
                <span class="name clip">{printable(name)}</span>
                <span class="muted clip">{printable(folder)}</span>
              </button>
            </li>
          {/each}
        </ul>
      </section>
    {/if}
    <footer class="split muted">
      <span>Version {state.version}</span>
      <button class="link" onclick={() => workspace.run('shortcuts')}>Keyboard shortcuts</button>
    </footer>
  </div>
</div>

<style>
  .welcome {
    display: flex;
    flex: 1;
    padding: 24px;
    overflow: auto;
  }

  .column {
    display: flex;
    flex-direction: column;
    gap: 22px;
    width: 620px;
    margin: auto;
  }

  header,
  .buttons,
  .split,
  li button {
    display: flex;
    align-items: center;
    gap: 10px;
  }

  header {
    gap: 14px;
  }

  .buttons {
    flex-wrap: wrap;
    justify-content: center;
  }

  h1 {
    font-size: 22px;
    font-weight: 600;
    line-height: 1.25;
  }

  .drop {
    display: grid;
    justify-items: center;
    gap: 12px;
    padding: 34px 20px 28px;
    border: 1px dashed var(--border-strong);
    border-radius: 10px;
    background: var(--panel);
  }

  .button {
    height: 32px;
    padding: 0 14px;
  }

  .split {
    justify-content: space-between;
    font-size: 11.5px;
  }

  ul {
    margin: 6px -8px 0;
  }

  li button {
    width: 100%;
    height: 28px;
    padding: 0 8px;
    border-radius: var(--radius);
  }

  li button:hover {
    background: var(--hover);
  }

  .name {
    flex: none;
    max-width: 65%;
  }
</style>
