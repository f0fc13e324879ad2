<script lang="ts">
  import type { Session } from '../state/session.svelte';

  const DEFAULT = '437';
  const CODE_PAGES = [
    ['437', 'United States'],
    ['720', 'Arabic'],
    ['737', 'Greek'],
    ['775', 'Baltic'],
    ['850', 'Western European'],
    ['852', 'Central European'],
    ['855', 'Cyrillic'],
    ['857', 'Turkish'],
    ['860', 'Portuguese'],
    ['861', 'Icelandic'],
    ['862', 'Hebrew'],
    ['863', 'Canadian French'],
    ['865', 'Nordic'],
    ['866', 'Russian'],
    ['874', 'Thai'],
    ['932', 'Japanese'],
    ['936', 'Simplified Chinese'],
    ['949', 'Korean'],
    ['950', 'Traditional Chinese'],
    ['1252', 'Windows Western'],
    ['1258', 'Vietnamese'],
  ];

  const { session }: { session: Session } = $props();
</script>

<label class="check">
  Code page
  <select
    class="input"
    value={session.summary.codepage ?? DEFAULT}
    onchange={(event) => session.setCodepage(event.currentTarget.value)}
  >
    {#each CODE_PAGES as [number, name] (number)}<option value={number}>{number} · {name}</option>{/each}
  </select>
</label>
