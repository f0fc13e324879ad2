<script lang="ts">
  import { printable } from '../../shared/text';
  import ImageDetails from '../inspector/ImageDetails.svelte';
  import VolumeDetails from '../inspector/VolumeDetails.svelte';
  import type { Session } from '../state/session.svelte';
  import Dialog from '../ui/Dialog.svelte';
  import Section from '../ui/Section.svelte';
  import CodePage from './CodePage.svelte';

  const { session, onclose }: { session: Session; onclose: () => void } = $props();
</script>

<Dialog title={printable(session.summary.name)} {onclose}>
  <div style:--label-width="150px">
    <ImageDetails {session} />
    {#if session.volumeInfo}<VolumeDetails {session} volumeInfo={session.volumeInfo} />{/if}
    <Section title="Names">
      <CodePage {session} />
      <p class="muted">For names that are stored without an encoding.</p>
    </Section>
  </div>
</Dialog>
