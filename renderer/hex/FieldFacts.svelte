<!-- Shows everything known about one field, without truncating it. -->
<script lang="ts">
  import ArrowRight from '@lucide/svelte/icons/arrow-right';
  import type { FieldView } from '../../shared/model';
  import { printable } from '../../shared/text';
  import type { Session } from '../state/session.svelte';
  import { follow } from './actions';

  const { session, field }: { session: Session; field: FieldView } = $props();
  const { checksum, link } = $derived(field);
</script>

<div class="facts">
  <p class="name"><b class="mono">{printable(field.name)}</b> <span class="badge">{field.type}</span></p>
  <p class="mono">{printable(field.value)}</p>
  {#if field.meaning}<p class="muted">{printable(field.meaning)}</p>{/if}
  {#if checksum?.good}
    <p><span class="badge good">Good checksum</span></p>
  {:else if checksum}
    <p><span class="badge bad">Bad checksum</span> should be <span class="mono">{checksum.expected}</span></p>
  {/if}
  {#if link}
    <button class="link" aria-label="Follow to {printable(link.label)}" onclick={() => follow(session, link)}>
      <ArrowRight size={12} /><span class="clip">{printable(link.label)}</span>
    </button>
  {/if}
</div>

<style>
  .facts {
    display: flex;
    flex-direction: column;
    gap: 2px;
  }

  p {
    overflow-wrap: anywhere;
    user-select: text;
  }

  .name,
  button {
    display: flex;
    align-items: center;
    gap: 4px;
  }

  .name {
    justify-content: space-between;
  }
</style>
