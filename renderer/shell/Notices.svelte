<script lang="ts">
  import CircleAlert from '@lucide/svelte/icons/circle-alert';
  import X from '@lucide/svelte/icons/x';
  import { printable } from '../../shared/text';
  import { notices } from '../state/notices.svelte';
  import { capitalise } from '../ui/format';
  import IconButton from '../ui/IconButton.svelte';
</script>

<div class="notices">
  {#each notices.shown as notice (notice)}
    <div class="notice" role="alert">
      <span class="icon"><CircleAlert size={16} /></span>
      <p>
        {#if notice.title}<strong>{printable(notice.title)}</strong>{/if}
        {printable(capitalise(notice.message))}
      </p>
      <IconButton icon={X} label="Dismiss" onclick={() => notices.dismiss(notice)} />
    </div>
  {/each}
</div>

<style>
  .notices {
    position: absolute;
    right: 14px;
    /* Leaves room for the bar of staged edits. */
    bottom: 46px;
    z-index: 20;
    display: grid;
    gap: 8px;
    width: 400px;
  }

  .notice {
    display: flex;
    gap: 10px;
    padding: 6px 6px 10px 12px;
    border: 1px solid var(--border-strong);
    border-radius: 8px;
    background: var(--raised);
    box-shadow: var(--shadow);
  }

  .icon {
    padding-top: 5px;
    color: var(--bad);
  }

  p {
    flex: 1;
    padding-top: 4px;
    overflow-wrap: anywhere;
    user-select: text;
  }

  strong {
    display: block;
    font-weight: 600;
  }
</style>
