<script lang="ts">
  import ChevronDown from '@lucide/svelte/icons/chevron-down';
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import Folder from '@lucide/svelte/icons/folder';
  import FolderX from '@lucide/svelte/icons/folder-x';
  import TriangleAlert from '@lucide/svelte/icons/triangle-alert';
  import { untrack } from 'svelte';
  import type { FileRef } from '../../shared/requests';
  import { printable } from '../../shared/text';
  import type { Drag } from '../edit/drag.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import type { Browser } from './browser.svelte';
  import { sameEntry } from './rows';
  import { Tree, type FolderNode } from './tree.svelte';

  interface Props {
    browser: Browser;
    drag: Drag;
    rootName: string;
    showHidden: boolean;
    onmenu: (folder: FileRef) => void;
  }

  /** Deeper folders are not indented further, which would push their names out of view. */
  const MAX_INDENT = 9;

  const { browser, drag, rootName, showHidden, onmenu }: Props = $props();

  let list: VirtualList;
  const tree = $derived(new Tree(browser.ref({ path: '/' }), rootName, showHidden));
  const cursor = $derived(tree.rows.findIndex(({ folder }) => sameEntry(folder, browser.folder)));

  $effect(() => {
    void browser.session.generation;
    const [shown, withDeleted] = [tree, browser.deleted.shown];
    void untrack(() => shown.reload(withDeleted)).then(() =>
      withDeleted ? shown.expandTo(browser.folder.path) : undefined,
    );
  });
  $effect(() => {
    const [shown, path] = [tree, browser.folder.path];
    void untrack(() => shown.expandTo(path)).then(() => cursor >= 0 && list?.reveal(cursor));
  });

  /** Reads a node through `tree.rows`, because that array is reactive and the nodes are not. */
  function describe(index: number): (FolderNode & { leaf: boolean }) | undefined {
    const branch = tree.rows[index];
    return branch && { ...branch, leaf: branch.children?.length === 0 };
  }

  function toggle(index: number): void {
    const branch = tree.rows[index];
    if (!branch?.expanded) return void (branch && tree.expand(branch));
    tree.collapse(branch);
  }

  function onkey(event: KeyboardEvent): void {
    const branch = tree.rows[cursor];
    if (!branch || event.altKey) return;
    const [child] = (branch.expanded && branch.children) || [];
    if (event.key === 'ArrowRight') {
      if (child) browser.open(child.folder);
      else void tree.expand(branch);
    } else if (event.key === 'ArrowLeft') {
      if (child) tree.collapse(branch);
      else if (branch.parent) browser.open(branch.parent.folder);
    } else return;
    event.preventDefault();
  }

  function dragAttributes(index: number): ReturnType<Drag['destination']> {
    const folder = tree.rows[index]?.folder;
    return folder && folder.deleted === undefined ? drag.destination(folder.path) : {};
  }

  function rowAttributes(index: number): Record<string, number | boolean | undefined> {
    const branch = describe(index);
    return { 'aria-level': (branch?.depth ?? 0) + 1, 'aria-expanded': branch?.leaf ? undefined : branch?.expanded };
  }
</script>

<VirtualList
  bind:this={list}
  label="Folders"
  role="tree"
  count={tree.rows.length}
  {cursor}
  {rowAttributes}
  {dragAttributes}
  {onkey}
  onmove={(index) => browser.open(tree.rows[index]!.folder)}
  onactivate={toggle}
  onmenu={(index) => onmenu(tree.rows[index]!.folder)}
>
  {#snippet row(index)}
    {@const branch = describe(index)}
    {#if branch}
      {@const name = printable(branch.name)}
      {@const gone = branch.folder.deleted !== undefined}
      <span
        class="twisty"
        aria-hidden="true"
        style:margin-left="{2 + 12 * Math.min(branch.depth, MAX_INDENT)}px"
        onmousedown={(event) => {
          event.stopPropagation();
          toggle(index);
        }}
        ondblclick={(event) => event.stopPropagation()}
      >
        {#if !branch.leaf}
          {#if branch.expanded}<ChevronDown size={13} />{:else}<ChevronRight size={13} />{/if}
        {/if}
      </span>
      {#if branch.error}<TriangleAlert size={14} color="var(--bad)" />{:else if gone}<FolderX
          size={14}
          color="var(--muted)"
          aria-label="Deleted"
        />{:else}<Folder size={14} color="var(--folder)" />{/if}
      <span
        class="name clip"
        class:gone
        title={branch.error ? printable(branch.error) : gone ? `${name} (deleted)` : name}
      >
        {name}
      </span>
    {/if}
  {/snippet}
</VirtualList>

<style>
  .twisty {
    display: grid;
    flex: none;
    place-items: center;
    width: 20px;
    height: 100%;
    color: var(--muted);
  }

  .gone {
    color: var(--muted);
    font-style: italic;
  }

  .name {
    padding: 0 6px;
  }
</style>
