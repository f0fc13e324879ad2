<!-- A modal sheet, open for as long as it is mounted. Escape or a click beside it closes it. The focus starts on `data-initial`. -->
<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import type { Snippet } from 'svelte';
  import IconButton from './IconButton.svelte';

  interface Props {
    title: string;
    width?: number;
    onclose: () => void;
    children: Snippet;
  }

  const { title, width = 560, onclose, children }: Props = $props();
  let element: HTMLDialogElement;

  $effect(() => {
    element.showModal();
    (element.querySelector<HTMLElement>('[data-initial]') ?? element).focus();
  });
</script>

<dialog
  aria-label={title}
  tabindex="-1"
  style:width="{width}px"
  bind:this={element}
  {onclose}
  onmousedown={(event) => event.target === element && element.close()}
>
  <header>
    <h2 class="clip">{title}</h2>
    <IconButton icon={X} label="Close" onclick={() => element.close()} />
  </header>
  <div class="body">{@render children()}</div>
</dialog>

<style>
  dialog[open] {
    display: flex;
    flex-direction: column;
    max-height: calc(100% - 64px);
    padding: 0;
    border: 1px solid var(--border-strong);
    border-radius: 8px;
    outline: 0;
    background: var(--panel);
    box-shadow: var(--shadow);
    color: inherit;
  }

  dialog::backdrop {
    background: rgb(0 0 0 / 35%);
  }

  header {
    display: flex;
    align-items: center;
    justify-content: space-between;
    padding: 8px 8px 8px 18px;
    border-bottom: 1px solid var(--border);
  }

  h2 {
    font-size: 13px;
    font-weight: 600;
  }

  .body {
    padding: 4px 6px;
    overflow: auto;
  }
</style>
