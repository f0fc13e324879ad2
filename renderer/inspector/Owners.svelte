<!-- Lists the owners of a range of a device. Each owner links to its file, its record or its bytes. -->
<script lang="ts">
  import Binary from '@lucide/svelte/icons/binary';
  import type { QueryAnswers } from '../../shared/answers';
  import { locationOf } from '../../shared/devices';
  import type { Location } from '../../shared/model';
  import { formatHex, formatSize, printable } from '../../shared/text';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import { capitalise } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';

  type Owner = QueryAnswers['owners']['owners'][number];

  const { session, range, limit = 100 }: { session: Session; range: Location; limit?: number } = $props();

  const device = $derived(range.device);
  const offset = $derived(range.offset);
  const length = $derived(Math.max(1, range.length));
  const answer = resource(() => {
    void session.generation;
    return query('owners', { image: session.id, range: { device, offset, length }, limit });
  });

  function open(owner: Owner): void {
    const { path, volume, structure } = owner;
    if (path !== undefined && volume !== undefined && !(owner.kind === 'file-metadata' && structure)) {
      session.go('files', { range: locationOf(owner.above ?? owner), file: { image: session.id, volume, path } });
    } else session.go('structures', { range: locationOf(owner.above ?? owner), structure });
  }

  function detail(owner: Owner): string {
    const parts = [formatSize(owner.length)];
    if (owner.fileOffset !== undefined) parts.push(`at ${formatHex(owner.fileOffset)} in the file`);
    else if (owner.path !== undefined && owner.label !== owner.path) parts.push(owner.label);
    return printable(parts.join(' · '));
  }
</script>

{#if answer.value}
  <ul aria-label="Owners">
    {#each answer.value.owners as owner, index (index)}
      {@const name = printable(owner.path ?? capitalise(owner.label))}
      <li>
        <div>
          {#if (owner.path !== undefined && owner.volume !== undefined) || owner.structure}
            <button class="link clip" title={name} onclick={() => open(owner)}>{name}</button>
          {:else}
            <span class="clip" title={name}>{name}</span>
          {/if}
          <span class="muted clip">{detail(owner)}</span>
        </div>
        <button
          class="icon-button"
          title="Show in Hex"
          aria-label="Show {name} in Hex"
          onclick={() => session.go('hex', { range: locationOf(owner) })}
        >
          <Binary size={14} />
        </button>
      </li>
    {/each}
  </ul>
  {#if answer.value.more}<p class="muted">These are the first {limit}. Select less to see the rest.</p>{/if}
{:else if answer.error}
  <Placeholder kind="error" message={answer.error} />
{:else}
  <Placeholder kind="loading" />
{/if}

<style>
  li {
    display: flex;
    align-items: center;
    gap: 4px;
    padding: 2px 0;
  }

  div {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
  }

  .muted {
    font-size: 11.5px;
  }
</style>
