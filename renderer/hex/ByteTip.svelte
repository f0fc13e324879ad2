<!-- Names the field under the pointer, or says why its byte cannot be read. -->
<script lang="ts">
  import type { FieldView } from '../../shared/model';
  import { printable } from '../../shared/text';

  interface Props {
    field?: FieldView & { record?: string };
    problem?: string;
    /** The pointer, in the window. */
    x: number;
    y: number;
  }

  const { field, problem, x, y }: Props = $props();
  let width = $state(0);
  let height = $state(0);
</script>

<div
  role="tooltip"
  bind:offsetWidth={width}
  bind:offsetHeight={height}
  style:left="{Math.max(4, Math.min(x + 10, innerWidth - width - 8))}px"
  style:top="{y + 18 + height > innerHeight ? y - height - 12 : y + 18}px"
>
  {#if problem}
    <p class="bad">Unreadable: {printable(problem)}</p>
  {:else if field}
    <p class="clip mono"><b>{printable(field.name)}</b> = {printable(field.value)}</p>
    {#if field.meaning}<p class="clip">{printable(field.meaning)}</p>{/if}
    {#if field.checksum?.good === false}<p class="bad">Bad checksum: should be {field.checksum.expected}</p>{/if}
    <p class="clip muted">{printable([field.record, field.type].filter(Boolean).join(' · '))}</p>
  {/if}
</div>

<style>
  div {
    position: fixed;
    z-index: 10;
    width: max-content;
    max-width: 380px;
    padding: 5px 9px;
    border: 1px solid var(--border-strong);
    border-radius: var(--radius);
    background: var(--raised);
    box-shadow: var(--shadow);
    font: 12px/1.5 var(--font);
    pointer-events: none;
  }

  .bad {
    color: var(--bad);
  }
</style>
