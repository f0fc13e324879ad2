<!-- Describes a member of a set, and offers the next step: enter a passphrase, add a disk, or open a volume inside. -->
<script lang="ts">
  import HardDrive from '@lucide/svelte/icons/hard-drive';
  import Layers from '@lucide/svelte/icons/layers';
  import Lock from '@lucide/svelte/icons/lock';
  import { lacksDisks, locationOf, type LayerSetInfo } from '../../shared/devices';
  import { plural } from '../../shared/text';
  import VolumeChoices from '../files/VolumeChoices.svelte';
  import type { Session } from '../state/session.svelte';
  import { capitalise } from '../ui/format';
  import Placeholder from '../ui/Placeholder.svelte';
  import { addToImage } from './actions';
  import { setName } from './labels';
  import { volumesInside } from './stack';
  import UnlockDialog from './UnlockDialog.svelte';

  const { session, set }: { session: Session; set: LayerSetInfo } = $props();

  let asking = $state(false);
  const inside = $derived(volumesInside(session.summary, set.id));
  const reason = $derived(set.reason ? `${capitalise(set.reason)}.` : '');
  const holds = $derived(`This ${setName(set)} holds ${plural(inside.length, 'volume')}`);
</script>

{#if set.state === 'locked'}
  <Placeholder
    icon={Lock}
    title="This {setName(set)} is locked"
    message="Give its passphrase or key file to read what it holds. The image is not changed."
  >
    <button class="button primary" data-initial onclick={() => (asking = true)}>Unlock…</button>
  </Placeholder>
  {#if asking}<UnlockDialog {session} {set} onclose={() => (asking = false)} />{/if}
{:else if set.state === 'unsupported'}
  <Placeholder icon={Layers} title="This {setName(set)} cannot be read" message={reason}>
    <button class="button" onclick={() => session.go('hex', { range: locationOf({ ...set.members[0]!, length: 1 }) })}>
      Open in Hex
    </button>
    <button class="button primary" onclick={() => session.showView('recover')}>Recover files</button>
  </Placeholder>
{:else}
  <Placeholder
    icon={lacksDisks(set) ? HardDrive : Layers}
    title={lacksDisks(set) ? `This ${setName(set)} is ${set.state}` : holds}
    message={reason || (inside.length > 0 ? 'Choose one to see what it holds.' : undefined)}
  >
    <VolumeChoices {session} volumes={inside}>
      {#if lacksDisks(set)}
        <button
          class="button"
          class:primary={set.state === 'incomplete'}
          data-initial
          onclick={() => addToImage(session, 'disk')}
        >
          Add a missing disk…
        </button>
      {/if}
    </VolumeChoices>
  </Placeholder>
{/if}
