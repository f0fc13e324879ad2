<script lang="ts">
  import Recycle from '@lucide/svelte/icons/recycle';
  import type { Session } from '../state/session.svelte';
  import type { Cleaning } from './cleaning.svelte';

  const { session, cleaning, onclean }: { session: Session; cleaning: Cleaning; onclean: () => void } = $props();

  const policies = $derived(session.volumeInfo?.can.cleanPolicies ?? []);
</script>

{#if session.at === undefined && session.volumeInfo?.can.edits.includes('clean')}
  {#if session.editing && policies.length > 1}
    <select
      class="input"
      aria-label="Cleaning policy"
      title="How the cleaner chooses"
      value={cleaning.chosenPolicy}
      onchange={(event) => (cleaning.policy = event.currentTarget.value)}
    >
      {#each policies as { key, label } (key)}<option value={key}>{label}</option>{/each}
    </select>
  {/if}
  <button class="button" title="Move live data together, to free space" aria-busy={cleaning.running} onclick={onclean}>
    <Recycle size={14} />{cleaning.running ? 'Cleaning…' : 'Clean'}
  </button>
{/if}
