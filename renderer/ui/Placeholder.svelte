<!-- The empty, loading and error states. Loading fades in late, so that quick answers do not flicker. -->
<script lang="ts">
  import CircleAlert from '@lucide/svelte/icons/circle-alert';
  import LoaderCircle from '@lucide/svelte/icons/loader-circle';
  import type { Component, Snippet } from 'svelte';
  import { printable } from '../../shared/text';
  import { capitalise } from './format';

  interface Props {
    kind?: 'empty' | 'loading' | 'error';
    icon?: Component<{ size?: number; strokeWidth?: number }>;
    title?: string;
    message?: string;
    /** Buttons. */
    children?: Snippet;
  }

  const { kind = 'empty', icon, title, message, children }: Props = $props();
  const Icon = $derived(icon ?? { empty: undefined, loading: LoaderCircle, error: CircleAlert }[kind]);
</script>

<div class="placeholder {kind}" role={kind === 'error' ? 'alert' : 'status'}>
  {#if Icon}<span class="icon"><Icon size={kind === 'loading' ? 20 : 30} strokeWidth={1.5} /></span>{/if}
  {#if title}<h2>{printable(title)}</h2>{/if}
  {#if message}<p>{printable(kind === 'error' ? capitalise(message) : message)}</p>{/if}
  {#if children}<div class="actions">{@render children()}</div>{/if}
</div>

<style>
  .placeholder {
    display: flex;
    flex: 1;
    flex-direction: column;
    align-items: center;
    justify-content: center;
    gap: 6px;
    padding: 20px;
    color: var(--muted);
    text-align: center;
  }

  .icon {
    display: flex;
  }

  .error .icon {
    color: var(--bad);
  }

  h2 {
    color: var(--text);
    font-size: 14px;
    font-weight: 600;
  }

  h2,
  p {
    max-width: 440px;
    text-wrap: balance;
    overflow-wrap: anywhere;
    user-select: text;
  }

  .actions {
    display: flex;
    flex-wrap: wrap;
    justify-content: center;
    gap: 8px;
    margin-top: 8px;
    color: var(--text);
  }

  .loading {
    animation: appear 0.2s 0.25s both;
  }

  .loading .icon {
    animation: spin 1s linear infinite;
  }

  @keyframes appear {
    from {
      opacity: 0;
    }
  }

  @keyframes spin {
    to {
      rotate: 1turn;
    }
  }
</style>
