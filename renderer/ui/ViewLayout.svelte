<!-- The frame of every view: a toolbar, the content, a status line, and the inspector on the right. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import { workspace } from '../state/workspace.svelte';
  import Splitter from './Splitter.svelte';

  interface Props {
    toolbar?: Snippet;
    children: Snippet;
    status?: Snippet;
    inspector?: Snippet;
    /** Covers everything except the inspector. The covered content keeps its state. */
    cover?: Snippet;
  }

  const { toolbar, children, status, inspector, cover }: Props = $props();
</script>

<div class="view">
  <div class="main" data-pane>
    {@render cover?.()}
    {#if toolbar}<div class="toolbar" class:covered={cover}>{@render toolbar()}</div>{/if}
    <div class="content" class:covered={cover}>{@render children()}</div>
    {#if status}<div class="status" class:covered={cover}>{@render status()}</div>{/if}
  </div>
  {#if inspector && workspace.inspector.shown}
    <Splitter label="Inspector width" bind:size={workspace.inspector.width} min={240} max={720} reversed />
    <aside data-pane aria-label="Inspector" style:width="{workspace.inspector.width}px">{@render inspector()}</aside>
  {/if}
</div>

<style>
  .view {
    display: flex;
    flex: 1;
    min-width: 0;
    min-height: 0;
  }

  .main,
  .content {
    position: relative;
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
  }

  .toolbar,
  .status {
    display: flex;
    flex: none;
    align-items: center;
  }

  .toolbar {
    flex-wrap: wrap;
    gap: 6px;
    min-height: 39px;
    padding: 6px 8px;
    border-bottom: 1px solid var(--border);
  }

  .status {
    gap: 14px;
    height: 25px;
    padding: 0 10px;
    overflow: hidden;
    border-top: 1px solid var(--border);
    color: var(--muted);
    font-size: 11.5px;
    white-space: nowrap;
  }

  .covered {
    visibility: hidden;
  }

  aside {
    flex: none;
    max-width: 55%;
    overflow: hidden auto;
    background: var(--panel);
  }
</style>
