<!-- A banner across a view that reports a state or an error. -->
<script lang="ts">
  import CircleAlert from '@lucide/svelte/icons/circle-alert';
  import X from '@lucide/svelte/icons/x';
  import type { Component, Snippet } from 'svelte';
  import { printable } from '../../shared/text';
  import { capitalise } from './format';
  import IconButton from './IconButton.svelte';

  interface Props {
    kind?: 'note' | 'error';
    icon?: Component<{ size?: number }>;
    message: string;
    ondismiss?: () => void;
    /** Buttons. */
    children?: Snippet;
  }

  const { kind = 'note', icon: Icon = CircleAlert, message, ondismiss, children }: Props = $props();
</script>

<div class="banner {kind}" role={kind === 'error' ? 'alert' : 'note'}>
  <Icon size={14} />
  <p>{printable(capitalise(message))}</p>
  {@render children?.()}
  {#if ondismiss}<IconButton icon={X} label="Dismiss the message" onclick={ondismiss} />{/if}
</div>

<style>
  .banner {
    display: flex;
    flex: none;
    align-items: center;
    gap: 8px;
    padding: 0 8px 0 12px;
    background: var(--warn-bg);
    color: var(--warn);
  }

  .error {
    background: var(--bad-bg);
    color: var(--bad);
  }

  p {
    flex: 1;
    padding: 5px 0;
    overflow-wrap: anywhere;
    user-select: text;
  }
</style>
