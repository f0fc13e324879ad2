<!--
  The cleaner's outcome. It overlays the disk strip, because an extra line would reflow a fitted map while the user
  compares before and after.
-->
<script lang="ts">
  import Recycle from '@lucide/svelte/icons/recycle';
  import type { Session } from '../state/session.svelte';
  import Banner from '../ui/Banner.svelte';
  import type { Cleaning } from './cleaning.svelte';

  const { session, cleaning, comparable }: { session: Session; cleaning: Cleaning; comparable: boolean } = $props();

  const outcome = $derived(cleaning.outcome);
</script>

{#if outcome}
  <div class={outcome.kind} aria-live="polite">
    <Banner
      kind={outcome.kind === 'failed' ? 'error' : 'note'}
      icon={outcome.kind === 'done' ? Recycle : undefined}
      message={outcome.message}
      ondismiss={() => cleaning.dismiss()}
    >
      {#if outcome.kind === 'off'}
        <button class="link" onclick={() => session.setEditing(true)}>Turn editing on</button>
      {:else if comparable}
        <label class="check"><input type="checkbox" bind:checked={cleaning.showingBefore} />Show the map before</label>
      {/if}
    </Banner>
  </div>
{/if}

<style>
  div {
    position: absolute;
    inset: 0 0 auto;
    z-index: 3;
    display: grid;
    min-height: calc(100% - 1px);
  }

  .done {
    --warn: var(--good);
    --warn-bg: var(--good-bg);
  }
</style>
