<!-- The input for editing a field's value. Enter stages the value; Escape or losing the focus discards it. -->
<script lang="ts">
  import { onMount } from 'svelte';
  import type { Draft, FieldEditor } from './editor.svelte';

  interface Props {
    editor: FieldEditor;
    draft: Draft;
    /** The id of the element that shows the allowed range or the error. */
    help: string;
    onleave: () => void;
  }

  const { editor, draft, help, onleave }: Props = $props();

  let input: HTMLInputElement;

  onMount(() => {
    input.focus({ preventScroll: true });
    input.select();
  });

  async function onkeydown(event: KeyboardEvent): Promise<void> {
    event.stopPropagation();
    if (event.isComposing) return;
    const leave = onleave;
    if (event.key === 'Escape' || (event.key === 'Enter' && (await editor.apply()))) leave();
  }

  function write(text: string): void {
    [draft.text, draft.refused] = [text, undefined];
  }

  const keep = (event: Event): void => event.stopPropagation();
</script>

<input
  class="input mono"
  aria-label="New value"
  aria-invalid={draft.error !== undefined}
  aria-describedby={help}
  spellcheck="false"
  bind:this={input}
  bind:value={() => draft.text, write}
  {onkeydown}
  onblur={() => document.hasFocus() && queueMicrotask(() => editor.cancel())}
  onmousedown={keep}
  ondblclick={keep}
  oncontextmenu={keep}
/>

<style>
  input {
    grid-column: span 2;
    height: 22px;
    margin-left: -5px;
    padding: 0 4px;
  }
</style>
