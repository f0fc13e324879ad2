<script lang="ts">
  import ArrowDown from '@lucide/svelte/icons/arrow-down';
  import ArrowUp from '@lucide/svelte/icons/arrow-up';
  import X from '@lucide/svelte/icons/x';
  import { tick } from 'svelte';
  import { groupName, groupOf } from '../../shared/raid';
  import { formatSize, printable } from '../../shared/text';
  import { host } from '../state/api';
  import { notices } from '../state/notices.svelte';
  import IconButton from '../ui/IconButton.svelte';
  import { draft, type MemberRow } from './draft.svelte';

  let list: HTMLElement;
  let adder: HTMLElement;

  const grouped = $derived(draft.level.length > 1);
  const group = (index: number): number => groupOf(draft.level, index, draft.rows.length);

  /** Moves a member and restores the focus, which an element loses when it is moved in the page. */
  async function move({ currentTarget }: Event, row: MemberRow, by: number): Promise<void> {
    draft.move(row, by);
    await tick();
    (currentTarget as HTMLElement).focus();
  }

  async function remove(row: MemberRow, index: number): Promise<void> {
    draft.remove(row);
    await tick();
    const buttons = list.querySelectorAll<HTMLElement>('li > button:last-child');
    (buttons[Math.min(index, buttons.length - 1)] ?? adder).focus();
  }

  function add(): void {
    host('pickMembers', {}).then((files) => draft.add(files), notices.fail);
  }
</script>

<div class="members">
  <ol aria-label="Members" bind:this={list}>
    {#each draft.rows as row, index (row)}
      {@const { file } = row}
      {@const name = file ? printable(file.name) : 'Missing member'}
      {@const first = grouped && (index === 0 || group(index) !== group(index - 1))}
      <li class:parted={first && index > 0}>
        {#if grouped}<span class="group muted">{first ? groupName(draft.level, group(index)) : ''}</span>{/if}
        <span class="place muted">{index + 1}</span>
        <span class="name clip" class:missing={!file} title={file && printable(file.folder)}>{name}</span>
        <span class="size muted">{file?.size === undefined ? '' : formatSize(file.size)}</span>
        <IconButton
          type="button"
          icon={ArrowUp}
          label="Move {name} up"
          aria-disabled={index === 0}
          onclick={(event) => move(event, row, -1)}
        />
        <IconButton
          type="button"
          icon={ArrowDown}
          label="Move {name} down"
          aria-disabled={index === draft.rows.length - 1}
          onclick={(event) => move(event, row, 1)}
        />
        <IconButton type="button" icon={X} label="Remove {name}" onclick={() => remove(row, index)} />
      </li>
    {:else}
      <li class="empty muted">Add an image of each of the array’s disks.</li>
    {/each}
  </ol>
  <div class="buttons">
    <button class="button" type="button" bind:this={adder} onclick={add}>Add images…</button>
    <button class="button" type="button" disabled={draft.level === '0'} onclick={() => draft.addMissing()}>
      Add a missing member
    </button>
  </div>
</div>

<style>
  .members {
    display: grid;
    gap: 8px;
  }

  ol {
    height: 186px;
    margin: 0;
    padding: 2px 0;
    overflow: auto;
    border: 1px solid var(--border-strong);
    border-radius: var(--radius);
    background: var(--bg);
  }

  li {
    display: flex;
    align-items: center;
    height: 30px;
    padding: 0 4px 0 10px;
    font-variant-numeric: tabular-nums;
  }

  li :global([aria-disabled='true']) {
    opacity: 0.35;
  }

  .parted {
    border-top: 1px solid var(--border);
  }

  .empty {
    justify-content: center;
    height: 100%;
  }

  .group {
    flex: none;
    width: 88px;
    font-size: 11.5px;
  }

  .place {
    flex: none;
    width: 22px;
  }

  .name {
    flex: 1;
  }

  .missing {
    color: var(--warn);
    font-style: italic;
  }

  .size {
    flex: none;
    padding: 0 10px;
  }

  .buttons {
    display: flex;
    gap: 8px;
  }
</style>
