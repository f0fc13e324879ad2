<!-- One open image: its tabs, and the views that have been shown so far. -->
<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import { VIEWS, type ViewName } from '../../shared/ipc';
  import StagedBar from '../staged/StagedBar.svelte';
  import { messageOf } from '../state/api';
  import type { ViewProps } from '../state/view.svelte';
  import { focusInside, inDialog } from '../ui/focus';
  import Placeholder from '../ui/Placeholder.svelte';
  import PastBanner from './PastBanner.svelte';
  import ProblemsPanel from './ProblemsPanel.svelte';
  import TabBar from './TabBar.svelte';
  import { TABS } from './views';

  const { session, active }: ViewProps = $props();

  const visited = new SvelteSet<ViewName>();
  let problemsShown = $state(false);
  let element: HTMLElement;
  const volumeIndex = $derived(session.volumeInfo?.index);

  $effect.pre(() => void visited.add(session.view));

  $effect(() => {
    void [session.view, session.at, volumeIndex, active, session.reviewing, problemsShown];
    // A hidden media player would keep playing, and the user could not stop it.
    for (const player of element.querySelectorAll<HTMLMediaElement>('audio, video')) player.pause();
    // A jump to another view hides the control that caused it, which would lose the keyboard focus.
    if (!active || (document.activeElement !== document.body && document.activeElement?.checkVisibility())) return;
    const panel = element.querySelector<HTMLElement>(':scope > [role=tabpanel]:not([hidden])');
    if (panel && !focusInside(panel, ['[data-initial], [role=listbox], [role=application]'])) panel.focus();
  });

  function onkeydown(event: KeyboardEvent): void {
    if (!active || event.key !== 'F8' || inDialog()) return;
    event.preventDefault();
    problemsShown = !problemsShown;
  }
</script>

<svelte:window {onkeydown} />

<div class="pane" hidden={!active} bind:this={element}>
  <TabBar {session} bind:problemsShown />
  {#if session.mounted && session.view !== 'history'}<PastBanner {session} mount={session.mounted} />{/if}
  {#each VIEWS as name (name)}
    {@const { view: View, label } = TABS[name]}
    <div
      class="panel"
      id="view-{session.id}-{name}"
      role="tabpanel"
      tabindex="-1"
      aria-label={label}
      hidden={session.view !== name}
    >
      {#if visited.has(name)}
        <svelte:boundary onerror={(error) => console.error(error)}>
          <View {session} active={active && session.view === name} />
          {#snippet failed(error, reset)}
            <Placeholder kind="error" title="This view stopped working" message={messageOf(error)}>
              <button class="button" onclick={reset}>Reload the view</button>
            </Placeholder>
          {/snippet}
        </svelte:boundary>
      {/if}
    </div>
  {/each}
  {#if problemsShown}<ProblemsPanel {session} onclose={() => (problemsShown = false)} />{/if}
  <StagedBar {session} {active} />
</div>

<style>
  .pane,
  .panel {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
    outline: 0;
  }
</style>
