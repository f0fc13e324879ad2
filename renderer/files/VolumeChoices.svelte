<!-- Volumes to choose from, in the middle of a view, with any buttons below them. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { ImageVolume } from '../../shared/answers';
  import { formatSize } from '../../shared/text';
  import { setKind } from '../layers/labels';
  import type { Session } from '../state/session.svelte';
  import { volumeFormat, volumeTitle } from '../ui/format';
  import { lostMark } from './lost.svelte';

  const { session, volumes, children }: { session: Session; volumes: ImageVolume[]; children: Snippet } = $props();
</script>

<div class="choices">
  {#if volumes.length > 0}
    <ul aria-label="Volumes">
      {#each volumes as volumeInfo (volumeInfo.index)}
        {@const set = volumeInfo.format ? undefined : session.setOf(volumeInfo)}
        <li>
          <button onclick={() => session.showVolume(volumeInfo.index)}>
            <span class="clip spacer">{volumeTitle(volumeInfo)}</span>
            {#if lostMark(volumeInfo)}<span class="badge warn">{lostMark(volumeInfo)}</span>{/if}
            <span class="badge" class:good={volumeInfo.format}>{set ? setKind(set) : volumeFormat(volumeInfo)}</span>
            <span class="size number muted">{formatSize(volumeInfo.size)}</span>
          </button>
        </li>
      {/each}
    </ul>
  {/if}
  {@render children()}
</div>

<style>
  .choices {
    display: grid;
    justify-items: center;
    gap: 12px;
  }

  ul {
    width: 340px;
    max-height: 45vh;
    overflow: auto;
    border: 1px solid var(--border);
    border-radius: var(--radius);
  }

  li + li {
    border-top: 1px solid var(--border);
  }

  li button {
    display: flex;
    align-items: center;
    gap: 8px;
    width: 100%;
    height: 32px;
    padding: 0 12px;
  }

  li button:hover {
    background: var(--hover);
  }

  .size {
    width: 70px;
  }
</style>
