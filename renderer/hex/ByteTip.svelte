<!-- Names the field under the pointer, or says why its byte cannot be read. -->
<script lang="ts">
  import type { FieldView } from '../../shared/model';
  import { printable } from '../../shared/text';
  import Tip from '../ui/Tip.svelte';

  interface Props {
    field?: FieldView & { record?: string };
    problem?: string;
    /** The pointer's position in the window. */
    x: number;
    y: number;
  }

  const { field, problem, x, y }: Props = $props();
</script>

<Tip {x} {y}>
  {#if problem}
    <p class="bad">Unreadable: {printable(problem)}</p>
  {:else if field}
    <p class="clip mono"><b>{printable(field.name)}</b> = {printable(field.value)}</p>
    {#if field.meaning}<p class="clip">{printable(field.meaning)}</p>{/if}
    {#if field.checksum?.good === false}<p class="bad">Bad checksum: should be {field.checksum.expected}</p>{/if}
    <p class="clip muted">{printable([field.record, field.type].filter(Boolean).join(' · '))}</p>
  {/if}
</Tip>

<style>
  .bad {
    color: var(--bad);
  }
</style>
