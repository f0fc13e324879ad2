<script lang="ts">
  import ArrowLeft from '@lucide/svelte/icons/arrow-left';
  import ArrowRight from '@lucide/svelte/icons/arrow-right';
  import Info from '@lucide/svelte/icons/info';
  import PanelLeft from '@lucide/svelte/icons/panel-left';
  import PanelRight from '@lucide/svelte/icons/panel-right';
  import { VIEWS } from '../../shared/ipc';
  import { plural } from '../../shared/text';
  import EditToggle from '../edit/EditToggle.svelte';
  import type { Session } from '../state/session.svelte';
  import { workspace } from '../state/workspace.svelte';
  import IconButton from '../ui/IconButton.svelte';
  import DetailsDialog from './DetailsDialog.svelte';
  import { TABS } from './views';

  let { session, problemsShown = $bindable() }: { session: Session; problemsShown: boolean } = $props();

  let detailsShown = $state(false);
  const damage = $derived(session.problems.filter(({ severity }) => severity === 'damage').length);

  function onkeydown(event: KeyboardEvent & { currentTarget: HTMLElement }): void {
    const at = VIEWS.indexOf(session.view);
    const moves: Record<string, number> = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 };
    const move = moves[event.key];
    if (move === undefined || event.altKey) return;
    const index = (move + VIEWS.length) % VIEWS.length;
    session.showView(VIEWS[index]!);
    event.currentTarget.parentElement?.querySelectorAll('button')[index]?.focus();
  }
</script>

<div class="bar">
  <IconButton
    icon={PanelLeft}
    label="{workspace.sidebar.shown ? 'Hide' : 'Show'} the sidebar"
    onclick={() => workspace.run('toggleSidebar')}
  />
  <IconButton icon={ArrowLeft} label="Back" disabled={!session.canGoBack} onclick={() => session.back()} />
  <IconButton icon={ArrowRight} label="Forward" disabled={!session.canGoForward} onclick={() => session.forward()} />
  <div class="tabs" role="tablist" aria-label="Views">
    {#each VIEWS as name (name)}
      {@const { icon: Icon, label } = TABS[name]}
      <button
        role="tab"
        aria-selected={session.view === name}
        aria-controls="view-{session.id}-{name}"
        tabindex={session.view === name ? 0 : -1}
        onclick={() => session.showView(name)}
        {onkeydown}
      >
        <Icon size={14} />{label}
      </button>
    {/each}
  </div>
  <span class="spacer"></span>
  {#if session.problems.length > 0}
    <button
      class="badge {damage > 0 ? 'bad' : 'warn'}"
      title="List them (F8)"
      aria-expanded={problemsShown}
      onclick={() => (problemsShown = !problemsShown)}
    >
      {damage > 0 ? plural(damage, 'problem') : plural(session.problems.length, 'note')}
    </button>
  {/if}
  <EditToggle {session} />
  <IconButton icon={Info} label="Image details" onclick={() => (detailsShown = true)} />
  <IconButton
    icon={PanelRight}
    label="{workspace.inspector.shown ? 'Hide' : 'Show'} the inspector"
    onclick={() => workspace.run('toggleInspector')}
  />
</div>
{#if detailsShown}<DetailsDialog {session} onclose={() => (detailsShown = false)} />{/if}

<style>
  .bar {
    display: flex;
    flex: none;
    align-items: center;
    gap: 2px;
    height: 36px;
    padding: 0 6px;
    border-bottom: 1px solid var(--border);
    background: var(--panel);
    container-type: inline-size;
  }

  .tabs {
    display: flex;
    align-self: stretch;
    margin: 0 0 -1px 8px;
  }

  [role='tab'] {
    display: flex;
    align-items: center;
    gap: 6px;
    padding: 2px 12px 0;
    border-bottom: 2px solid transparent;
    color: var(--muted);
  }

  [role='tab']:hover {
    color: var(--text);
  }

  [aria-selected='true'] {
    border-color: var(--accent);
    color: var(--text);
  }

  .badge {
    margin-right: 6px;
    padding: 2px 9px;
    border-radius: 11px;
  }

  @container (max-width: 920px) {
    [role='tab'] :global(svg) {
      display: none;
    }
  }
</style>
