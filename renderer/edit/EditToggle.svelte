<!-- Turns editing on and off. It is never disabled, so that a click can explain why editing is refused. -->
<script lang="ts">
  import Lock from '@lucide/svelte/icons/lock';
  import Pencil from '@lucide/svelte/icons/pencil';
  import { INNER_READ_ONLY } from '../../shared/devices';
  import type { Session } from '../state/session.svelte';
  import { onCommands } from '../state/view.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { capitalise } from '../ui/format';
  import { settleDrafts } from './drafts';

  const { session }: { session: Session } = $props();

  let busy = $state(false);
  const on = $derived(session.editing);
  const hint = $derived.by(() => {
    const { uneditable } = session.summary;
    if (!on) return uneditable ? capitalise(uneditable) : 'Click to turn editing on.';
    const can = session.volumeInfo?.can;
    if (session.volumeInfo?.device !== undefined) return `${capitalise(INNER_READ_ONLY)}. Click to turn editing off.`;
    const atOnce = can && can.edits.length > 0 && !can.staged ? 'Edits to files are written at once; others' : 'Edits';
    return `${atOnce} are staged until you commit them. Click to turn editing off.`;
  });

  async function toggle(): Promise<void> {
    if (busy) return;
    busy = true;
    if (await settleDrafts(session.id)) await session.setEditing(!on);
    busy = false;
  }

  onCommands(() => workspace.current === session, {
    toggleEditing: () => void toggle(),
  });
</script>

<button role="switch" aria-label="Editing" aria-checked={on} aria-busy={busy} title={hint} onclick={toggle}>
  {#if on}<Pencil size={12} />Editing{:else}<Lock size={12} />Read-only{/if}
</button>

<style>
  button {
    display: flex;
    flex: none;
    align-items: center;
    justify-content: center;
    gap: 5px;
    min-width: 94px;
    height: 22px;
    margin-right: 4px;
    padding: 0 9px;
    border: 1px solid var(--border-strong);
    border-radius: 11px;
    color: var(--muted);
    font-size: 11.5px;
    white-space: nowrap;
  }

  button:hover {
    color: var(--text);
  }

  button[aria-checked='true'] {
    border-color: var(--warn);
    background: var(--warn-bg);
    color: var(--warn);
  }
</style>
