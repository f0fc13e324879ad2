<!-- Searches the source that Hex shows, and steps through the hits while they are still coming. -->
<script lang="ts">
  import CaseSensitive from '@lucide/svelte/icons/case-sensitive';
  import ChevronDown from '@lucide/svelte/icons/chevron-down';
  import ChevronUp from '@lucide/svelte/icons/chevron-up';
  import X from '@lucide/svelte/icons/x';
  import { untrack } from 'svelte';
  import { formatCount, plural, printable } from '../../shared/text';
  import IconButton from '../ui/IconButton.svelte';
  import { firstFrom, nearestHit } from './hits';
  import type { HexPlace } from './place.svelte';
  import { Search, type SearchQuery } from './search.svelte';

  interface Props {
    place: HexPlace;
    shown: boolean;
    search?: Search;
    onclose: () => void;
  }

  let { place, shown, search = $bindable(), onclose }: Props = $props();

  const ENCODINGS: Record<SearchQuery['encoding'], string> = {
    utf8: 'UTF-8',
    utf16le: 'UTF-16 LE',
    utf16be: 'UTF-16 BE',
    hex: 'Hex bytes',
  };

  let input: HTMLInputElement;
  let text = $state('');
  let encoding = $state<SearchQuery['encoding']>('utf8');
  let matchCase = $state(false);
  /** A next or previous step that is waiting for a hit. It is dropped if the user moves the cursor. */
  let wanted = $state.raw<{ from: number; direction: 1 | -1; cursor: number }>();

  // The hits are discarded when the query or the source changes.
  $effect(() => {
    void [text, encoding, matchCase, shown, place.opened];
    return () => {
      search?.stop();
      search = wanted = undefined;
    };
  });

  $effect(() => {
    if (!search || !wanted) return;
    const lapsed = wanted.cursor !== place.range.offset;
    const hit = lapsed ? undefined : nearestHit(search.hits, wanted.from, wanted.direction, !search.running);
    if (hit || lapsed || !search.running) wanted = undefined;
    if (hit) untrack(() => place.select(hit));
  });

  export function focus(): void {
    input.focus();
    input.select();
  }

  export function step(direction: 1 | -1): void {
    if (text === '' || !place.opened) return focus();
    const cursor = place.range.offset;
    wanted = { from: search ? cursor + direction : cursor, direction, cursor };
    search ??= new Search(place.source, { text, encoding, ignoreCase: encoding !== 'hex' && !matchCase });
  }

  function outcome({ hits, running, complete, limited, job }: Search): string {
    const index = firstFrom(hits, place.range.offset);
    const onHit = hits[index]?.offset === place.range.offset;
    const count = onHit
      ? `${formatCount(index + 1)} of ${formatCount(hits.length)}`
      : plural(hits.length, 'match', 'matches');
    const { done = 0, total = 0, problemCount = 0 } = job?.status ?? {};
    if (running) return `${count} so far · ${total > 0 ? Math.floor((done / total) * 100) : 0}%`;
    if (limited) return `${count} · there are more`;
    if (!complete) return `${count} · stopped before the end`;
    return `${hits.length > 0 ? count : 'No matches'}${problemCount > 0 ? ' · not all could be searched' : ''}`;
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.key === 'Enter') step(event.shiftKey ? -1 : 1);
    else if (event.key === 'Escape') onclose();
  }
</script>

<div role="search" aria-label="Find bytes" hidden={!shown}>
  <select class="input" aria-label="Search for" bind:value={encoding}>
    {#each Object.entries(ENCODINGS) as [value, label] (value)}<option {value}>{label}</option>{/each}
  </select>
  <input
    class="input mono"
    aria-label="Pattern"
    aria-invalid={search?.error !== undefined}
    placeholder={encoding === 'hex' ? 'ff d8 ?? e0' : 'Text to find'}
    spellcheck="false"
    bind:this={input}
    bind:value={text}
    {onkeydown}
  />
  <IconButton
    icon={CaseSensitive}
    label="Match case"
    aria-pressed={matchCase && encoding !== 'hex'}
    disabled={encoding === 'hex'}
    onclick={() => (matchCase = !matchCase)}
  />
  <IconButton icon={ChevronUp} label="Previous match" onclick={() => step(-1)} />
  <IconButton icon={ChevronDown} label="Next match" onclick={() => step(1)} />
  <span class="spacer" class:bad={search?.error} role="status">
    {search && printable(search.error ?? outcome(search))}
  </span>
  {#if search?.running}<button class="button" onclick={() => search?.stop()}>Stop</button>{/if}
  <IconButton icon={X} label="Close search" onclick={onclose} />
</div>

<style>
  div {
    display: flex;
    flex: none;
    align-items: center;
    gap: 4px;
    padding: 5px 8px;
    border-bottom: 1px solid var(--border);
    background: var(--panel);
  }

  select {
    flex: none;
  }

  input {
    width: 220px;
  }

  span {
    padding-left: 4px;
    color: var(--muted);
    font-variant-numeric: tabular-nums;
  }

  .bad {
    color: var(--bad);
  }
</style>
