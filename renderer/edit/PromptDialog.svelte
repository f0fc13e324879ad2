<script lang="ts">
  import { printable } from '../../shared/text';
  import FormDialog from '../ui/FormDialog.svelte';
  import type { Prompt } from './edits.svelte';

  const { prompt, onclose }: { prompt: Prompt; onclose: () => void } = $props();

  let text = $derived(prompt.initial ?? '');
  let refusal = $state<string>();
</script>

<FormDialog
  title={printable(prompt.title)}
  action={prompt.action}
  disabled={text === ''}
  submit={() => prompt.submit(text)}
  bind:refusal
  {onclose}
>
  <label>
    {prompt.label}
    <input class="input" aria-invalid={!!refusal} maxlength="4096" data-initial bind:value={text} />
  </label>
</FormDialog>

<style>
  label {
    display: grid;
    gap: 4px;
  }
</style>
