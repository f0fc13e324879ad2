<!-- Reports a refused edit and wrong checksums. It sits below Hex and Structures, so typing shifts nothing. -->
<script lang="ts">
  import Lock from '@lucide/svelte/icons/lock';
  import type { BrokenChecksum } from '../../shared/staging';
  import { plural } from '../../shared/text';
  import { edit, query } from '../state/api';
  import { claimRefusal } from '../state/refusal';
  import type { ViewProps } from '../state/view.svelte';
  import Banner from '../ui/Banner.svelte';
  import type { Refusal } from './editable';

  interface Props extends ViewProps {
    refusal: Refusal | undefined;
    /** Called to move the focus elsewhere, because the pressed button disappears. */
    ondone: () => void;
  }

  let { session, active, refusal = $bindable(), ondone }: Props = $props();
  /** Checksums are verified once typing has paused for this long. */
  const DELAY = 250;
  const NAMED = 2;

  let broken = $state.raw<BrokenChecksum[]>([]);

  const offer = $derived.by(() => {
    const names = broken.slice(0, NAMED).map(({ field, record }) => `${field} in ${record}`);
    const more = broken.length > NAMED ? ', …' : '';
    return `The staged edits leave ${plural(broken.length, 'checksum')} wrong: ${names.join(', ')}${more}`;
  });

  $effect(() => {
    void [session.editing, session.at];
    refusal = undefined;
  });
  $effect(() => {
    void session.generation;
    if (!active || session.staged.steps === 0 || session.at !== undefined) return void (broken = []);
    let current = true;
    const timer = setTimeout(async () => {
      const answer = await query('brokenChecksums', { image: session.id }).catch(() => []);
      if (current) broken = answer;
    }, DELAY);
    return () => {
      current = false;
      clearTimeout(timer);
    };
  });

  async function recompute(): Promise<void> {
    ondone();
    try {
      broken = (await edit('recomputeChecksums', { image: session.id }))?.brokenChecksums ?? [];
    } catch (error) {
      refusal = { kind: 'error', message: claimRefusal(error) };
    }
  }

  function dismiss(): void {
    refusal = undefined;
    ondone();
  }
</script>

<div class="notes" aria-live="polite">
  {#if refusal}
    {@const { kind, message } = refusal}
    <Banner
      kind={kind === 'error' ? kind : 'note'}
      icon={kind === 'off' ? Lock : undefined}
      {message}
      ondismiss={dismiss}
    >
      {#if kind === 'off'}
        <button class="button" onclick={() => session.setEditing(true).then(ondone)}>Turn editing on</button>
      {/if}
    </Banner>
  {/if}
  {#if broken.length > 0}
    <Banner message={offer}><button class="button" onclick={recompute}>Recompute checksums</button></Banner>
  {/if}
</div>

<style>
  .notes {
    flex: none;
  }

  .button {
    height: 22px;
    margin: 4px 0;
    color: var(--text);
  }
</style>
