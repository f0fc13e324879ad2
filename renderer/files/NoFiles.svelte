<!-- The whole disk is chosen, or something that no driver reads. -->
<script lang="ts">
  import FileQuestionMark from '@lucide/svelte/icons/file-question-mark';
  import HardDrive from '@lucide/svelte/icons/hard-drive';
  import { untrack } from 'svelte';
  import type { VolumeInfo } from '../../shared/model';
  import { formatSize, plural } from '../../shared/text';
  import ImageDetails from '../inspector/ImageDetails.svelte';
  import VolumeDetails from '../inspector/VolumeDetails.svelte';
  import type { ViewProps } from '../state/view.svelte';
  import { volumeFormat, volumeTitle } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import { findLost, isFindingLost, lostMark } from './lost.svelte';

  const WAY_ON = 'Its bytes can still be read, and searched for lost volumes and files.';

  const { session, active }: ViewProps = $props();

  const { allVolumes } = $derived(session.summary);
  const unknown = $derived(
    session.volumeInfo ?? (allVolumes.length === 1 && !allVolumes[0]?.format ? allVolumes[0] : undefined),
  );

  /** What the engine advises for data of no known kind is meant for the command line. */
  const advice = $derived((unknown?.detected?.type !== 'unknown' && unknown?.detected?.advice) || WAY_ON);
  const readable = $derived(allVolumes.filter(({ format }) => format));
  const known = untrack(() => readable.map(({ index }) => index));

  // Whoever waits here for a search is taken to what it finds.
  $effect(() => {
    const found = readable.find(({ index, lost }) => lost && !known.includes(index));
    if (found) untrack(() => (active ? session.showVolume(found.index) : known.push(found.index)));
  });

  function headline({ detected, partition }: VolumeInfo): string {
    const subject = partition ? `Partition ${partition.number}` : 'This image';
    if (!detected || detected.type === 'unknown') return `${subject} is in no format that Strata knows`;
    return `${subject} seems to be ${detected.description}`;
  }
</script>

{#snippet findButton()}
  <button class="button" disabled={isFindingLost(session)} onclick={() => findLost(session)}>Find lost volumes</button>
{/snippet}

<ViewLayout>
  <div class="centre">
    {#if unknown || allVolumes.length === 0}
      <Placeholder
        icon={FileQuestionMark}
        title={unknown ? headline(unknown) : 'This image has no volumes'}
        message={advice}
      >
        <button
          class="button"
          onclick={() => session.go('hex', { range: { offset: unknown?.offset ?? 0, length: 1 } })}
        >
          Open in Hex
        </button>
        {@render findButton()}
        <button class="button primary" onclick={() => session.showView('recover')}>Recover files</button>
      </Placeholder>
    {:else}
      <Placeholder
        icon={HardDrive}
        title="This disk has {plural(allVolumes.length, 'volume')}"
        message="Choose one to see what it holds."
      >
        <div class="choices">
          <ul aria-label="Volumes">
            {#each allVolumes as volumeInfo (volumeInfo.index)}
              <li>
                <button onclick={() => session.showVolume(volumeInfo.index)}>
                  <span class="clip spacer">{volumeTitle(volumeInfo)}</span>
                  {#if volumeInfo.lost}<span class="badge warn">{lostMark(volumeInfo)}</span>{/if}
                  <span class="badge" class:good={volumeInfo.format}>{volumeFormat(volumeInfo)}</span>
                  <span class="size number muted">{formatSize(volumeInfo.size)}</span>
                </button>
              </li>
            {/each}
          </ul>
          {@render findButton()}
        </div>
      </Placeholder>
    {/if}
  </div>

  {#snippet inspector()}
    {#if unknown}<VolumeDetails {session} volumeInfo={unknown} />{/if}
    <ImageDetails {session} />
  {/snippet}
</ViewLayout>

<style>
  .centre {
    display: flex;
    flex: 1;
    min-height: 0;
  }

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
