<!-- The commits of the image's journal, and beside them the timeline of a volume that keeps one. -->
<script lang="ts">
  import { tick } from 'svelte';
  import { onSelection, type ViewProps } from '../state/view.svelte';
  import { volumeFormat, volumeTitle } from '../ui/format';
  import Commits from './Commits.svelte';
  import VolumeHistory from './VolumeHistory.svelte';

  const { session, active }: ViewProps = $props();

  const { volumeInfo } = $derived(session);
  const index = $derived(volumeInfo?.can.history ? volumeInfo.index : undefined);
  const others = $derived(session.summary.allVolumes.filter(({ can }) => can.history));
  let commitsChosen = $state(false);
  let element: HTMLElement;
  const commitsShown = $derived(commitsChosen || index === undefined);

  onSelection(
    () => ({ session, active }),
    'history',
    ({ commits, versions }) => {
      if (commits || versions) commitsChosen = !!commits;
    },
  );

  /** Switches between points and commits. Each pane has its own copy of the switch, so the focus is moved over. */
  async function choose(commits: boolean): Promise<void> {
    commitsChosen = commits;
    await tick();
    element.querySelector<HTMLElement>(':scope > :not([hidden]) .switch [aria-pressed=true]')?.focus();
  }
</script>

{#snippet toolbarStart()}
  {#if index !== undefined}
    <div class="switch" role="group" aria-label="Kind of history">
      <button class="button" aria-pressed={!commitsShown} onclick={() => choose(false)}>Points</button>
      <button class="button" aria-pressed={commitsShown} onclick={() => choose(true)}>Commits</button>
    </div>
  {:else}
    <h2>Commits</h2>
    {#if volumeInfo?.format}<span class="muted">{volumeFormat(volumeInfo)} keeps no history of its own.</span>{/if}
    {#each others as other (other.index)}
      <button class="link" onclick={() => ((commitsChosen = false), session.showVolume(other.index))}>
        History of {volumeTitle(other)}
      </button>
    {/each}
  {/if}
{/snippet}

<div class="side" bind:this={element}>
  {#if index !== undefined}
    <div class="side" hidden={commitsShown}>
      {#key index}<VolumeHistory {session} {active} {index} {toolbarStart} />{/key}
    </div>
  {/if}
  {#if commitsShown}<div class="side"><Commits {session} {active} {toolbarStart} /></div>{/if}
</div>

<style>
  .side {
    display: flex;
    flex: 1;
    min-width: 0;
    min-height: 0;
  }

  .switch {
    display: flex;
    margin-right: 6px;
  }

  .switch :first-child {
    border-radius: var(--radius) 0 0 var(--radius);
  }

  .switch :last-child {
    margin-left: -1px;
    border-radius: 0 var(--radius) var(--radius) 0;
  }

  h2 {
    margin: 0 4px;
    font-size: inherit;
    font-weight: 600;
  }
</style>
