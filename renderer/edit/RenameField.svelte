<!-- An inline field for renaming a row. Enter or leaving the field renames it, and Escape cancels. -->
<script lang="ts">
  import { onMount } from 'svelte';
  import type { FileRow } from '../../shared/answers';
  import { printable } from '../../shared/text';
  import type { Edits } from './edits.svelte';

  const { edits, row }: { edits: Edits; row: FileRow } = $props();

  let input: HTMLInputElement;
  let initial: string;
  let refused = $state(false);
  let busy = false;

  onMount(() => {
    input.value = initial = printable(row.name);
    const dot = row.type === 'dir' ? -1 : initial.lastIndexOf('.');
    input.focus();
    input.setSelectionRange(0, dot > 0 ? dot : initial.length);
  });

  /** Turns the escape sequences left in the field back into the characters of the original name. */
  function nameIn(text: string): string {
    return [...row.name].reduce((name, character) => name.replace(printable(character), () => character), text);
  }

  async function finish(save: boolean): Promise<void> {
    if (busy) return;
    busy = true;
    const [field, { path }] = [input, row];
    refused = save && field.value !== initial && !(await edits.rename(path, nameIn(field.value)));
    const focused = document.activeElement === field;
    if (refused && focused) busy = false;
    else edits.endRename(path, focused || document.activeElement === document.body);
  }

  function onkeydown(event: KeyboardEvent): void {
    event.stopPropagation();
    if (event.isComposing) return;
    if (event.key === 'Enter' || event.key === 'Escape') void finish(event.key === 'Enter');
  }

  const keep = (event: Event): void => event.stopPropagation();
</script>

<input
  class="input"
  aria-label="New name"
  aria-invalid={refused}
  bind:this={input}
  {onkeydown}
  oninput={() => (refused = false)}
  onblur={() => document.hasFocus() && queueMicrotask(() => input && finish(!refused))}
  onmousedown={keep}
  onclick={keep}
  ondblclick={keep}
  oncontextmenu={keep}
/>

<style>
  input {
    flex: 1;
    width: 0;
    height: 22px;
    margin-left: -4px;
    padding: 0 3px;
  }
</style>
