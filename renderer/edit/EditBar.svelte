<!-- A toolbar of the edits that the volume supports, shown while editing is on. -->
<script lang="ts">
  import FilePlus from '@lucide/svelte/icons/file-plus';
  import FileUp from '@lucide/svelte/icons/file-up';
  import FolderInput from '@lucide/svelte/icons/folder-input';
  import FolderPlus from '@lucide/svelte/icons/folder-plus';
  import FolderUp from '@lucide/svelte/icons/folder-up';
  import SquarePen from '@lucide/svelte/icons/square-pen';
  import TextCursorInput from '@lucide/svelte/icons/text-cursor-input';
  import Trash from '@lucide/svelte/icons/trash';
  import type { VolumeEditName } from '../../shared/ipc';
  import IconButton from '../ui/IconButton.svelte';
  import type { Edits } from './edits.svelte';

  type Tool = [edit: VolumeEditName, icon: typeof Trash, label: string, run: () => unknown, enabled?: boolean];

  const { edits }: { edits: Edits } = $props();

  const { rowSelection, current } = $derived(edits.browser);
  const making: Tool[] = [
    ['add', FileUp, 'Add files…', () => edits.add('files')],
    ['add', FolderUp, 'Add folder…', () => edits.add('folders')],
    ['newFolder', FolderPlus, 'New folder', () => edits.create('newFolder')],
    ['newFile', FilePlus, 'New file', () => edits.create('newFile')],
  ];
  const changing: Tool[] = $derived([
    [
      'saveFile',
      SquarePen,
      'Edit text (F4)',
      () => edits.editText(),
      rowSelection.size === 1 && current?.type === 'file',
    ],
    ['rename', TextCursorInput, 'Rename (F2)', () => edits.startRename(), rowSelection.size === 1],
    ['move', FolderInput, 'Move to…', () => edits.askWhereToMove(), rowSelection.size > 0],
    ['delete', Trash, 'Delete…', () => edits.deleteSelection(), rowSelection.size > 0],
  ]);
</script>

<div role="group" aria-label="Edits">
  {#each making.filter(([edit]) => edits.can(edit)) as [, Icon, label, run] (label)}
    <button class="icon-button labelled" title={label} aria-label={label} onclick={run}>
      <Icon size={15} /><span>{label}</span>
    </button>
  {/each}
  <span class="spacer"></span>
  {#each changing.filter(([edit]) => edits.can(edit)) as [, icon, label, run, enabled] (label)}
    <IconButton {icon} {label} disabled={!enabled || !!current?.remains} onclick={run} />
  {/each}
</div>

<style>
  div {
    display: flex;
    flex: none;
    gap: 2px;
    padding: 2px 8px;
    border-bottom: 1px solid var(--border);
    background: var(--panel);
    container-type: inline-size;
  }

  .labelled {
    width: auto;
    padding: 0 8px 0 6px;
    color: var(--text);
  }

  @container (max-width: 540px) {
    .labelled span {
      display: none;
    }
  }
</style>
