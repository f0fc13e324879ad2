<!-- Shown in place of the files when the whole disk is selected, or a volume that no driver can read. -->
<script lang="ts">
  import FileQuestionMark from '@lucide/svelte/icons/file-question-mark';
  import HardDrive from '@lucide/svelte/icons/hard-drive';
  import { untrack } from 'svelte';
  import type { VolumeInfo } from '../../shared/model';
  import { plural } from '../../shared/text';
  import ImageDetails from '../inspector/ImageDetails.svelte';
  import VolumeDetails from '../inspector/VolumeDetails.svelte';
  import { addToImage } from '../layers/actions';
  import SetDetails from '../layers/SetDetails.svelte';
  import SetPane from '../layers/SetPane.svelte';
  import { findEverything } from '../recover/find-everything.svelte';
  import type { ViewProps } from '../state/view.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import Section from '../ui/Section.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import { findLost, isFindingLost } from './lost.svelte';
  import VolumeChoices from './VolumeChoices.svelte';

  const DEFAULT_ADVICE = 'Its bytes can still be read, and searched for lost volumes and files.';

  const { session, active }: ViewProps = $props();

  const { allVolumes } = $derived(session.summary);
  const unknown = $derived(
    session.volumeInfo ?? (allVolumes.length === 1 && !allVolumes[0]?.format ? allVolumes[0] : undefined),
  );

  const set = $derived(session.setOf(unknown));

  /** The engine's advice for unrecognised data is written for the command line, so the window uses its own. */
  const advice = $derived((unknown?.detected?.type !== 'unknown' && unknown?.detected?.advice) || DEFAULT_ADVICE);
  const readable = $derived(allVolumes.filter(({ format }) => format));
  const known = untrack(() => readable.map(({ index }) => index));

  // If a search finds a lost volume while this view is active, that volume is opened.
  $effect(() => {
    const found = readable.find(({ index, lost, formerFrom }) => (lost || formerFrom) && !known.includes(index));
    if (found) untrack(() => (active ? session.showVolume(found.index) : known.push(found.index)));
  });

  function headline({ detected, device, partition }: VolumeInfo): string {
    const subject = partition ? `Partition ${partition.number}` : device === undefined ? 'This image' : 'This volume';
    if (!detected || detected.type === 'unknown') return `${subject} is in no format that Strata knows`;
    return `${subject} seems to be ${detected.description}`;
  }
</script>

{#snippet findButton()}
  <button class="button" disabled={isFindingLost(session)} onclick={() => findLost(session)}>Find lost volumes</button>
{/snippet}

<ViewLayout>
  <div class="centre">
    {#if set}
      {#key set.id}<SetPane {session} {set} />{/key}
    {:else if unknown || allVolumes.length === 0}
      <Placeholder
        icon={FileQuestionMark}
        title={unknown ? headline(unknown) : 'This image has no volumes'}
        message={advice}
      >
        <button
          class="button"
          onclick={() =>
            session.go('hex', { range: { device: unknown?.device, offset: unknown?.offset ?? 0, length: 1 } })}
        >
          Open in Hex
        </button>
        {@render findButton()}
        <button class="button primary" onclick={() => findEverything(session)}>Find everything</button>
      </Placeholder>
    {:else}
      <Placeholder
        icon={HardDrive}
        title="This disk has {plural(allVolumes.length, 'volume')}"
        message="Choose one to see what it holds."
      >
        <VolumeChoices {session} volumes={allVolumes}>{@render findButton()}</VolumeChoices>
      </Placeholder>
    {/if}
  </div>

  {#snippet inspector()}
    {#if set}<SetDetails {set} />{/if}
    {#if unknown}<VolumeDetails {session} volumeInfo={unknown} />{/if}
    {#if unknown && !set}
      <Section title="Encrypted?">
        <p class="muted">A LUKS volume whose header is kept elsewhere looks like random bytes.</p>
        <button class="link" onclick={() => addToImage(session, 'header')}>Choose a detached header…</button>
      </Section>
    {/if}
    <ImageDetails {session} />
  {/snippet}
</ViewLayout>

<style>
  .centre {
    display: flex;
    flex: 1;
    min-height: 0;
  }
</style>
