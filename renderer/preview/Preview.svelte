<!-- Previews a file or a disk range according to its detected content type. It fills its parent element. -->
<script lang="ts">
  import FileQuestionMark from '@lucide/svelte/icons/file-question-mark';
  import Music from '@lucide/svelte/icons/music';
  import { mediaUrl } from '../../shared/ipc';
  import type { ContentRef } from '../../shared/requests';
  import { printable } from '../../shared/text';
  import { query } from '../state/api';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import TextPreview from './TextPreview.svelte';

  interface Props {
    session: Session;
    source: ContentRef;
    name: string;
    /** For the inspector: no line numbers, and less text. */
    compact?: boolean;
    /** The URL of a salvaged picture to show instead of the source's own bytes. */
    salvaged?: string;
  }

  const { session, source, name, compact = false, salvaged }: Props = $props();

  const url = $derived(salvaged ?? mediaUrl(source, session.generation));
  const sniffed = resource(() => (url ? query('sniff', { source }) : undefined));
  let failedUrl = $state<string>();
  const onerror = (): void => void (failedUrl = url);
</script>

<div class="preview" data-kind={sniffed.value?.kind}>
  {#if (salvaged || sniffed.value?.kind === 'image') && failedUrl !== url}
    <img src={url} alt="Preview of {printable(name)}" draggable="false" decoding="async" {onerror} />
  {:else if sniffed.error}
    <Placeholder kind="error" message={sniffed.error} />
  {:else if !sniffed.value}
    <Placeholder kind="loading" />
  {:else if failedUrl === url}
    <Placeholder
      icon={FileQuestionMark}
      message="{sniffed.value.description}. It is damaged, or in a form that cannot be shown here."
    />
  {:else if sniffed.value.kind === 'video'}
    <!-- svelte-ignore a11y_media_has_caption -->
    <video src={url} controls controlslist="nodownload noremoteplayback" disablepictureinpicture {onerror}></video>
  {:else if sniffed.value.kind === 'audio'}
    <Placeholder icon={Music} message={sniffed.value.description} />
    <audio src={url} controls controlslist="nodownload" {onerror}></audio>
  {:else if sniffed.value.kind === 'text'}
    <TextPreview {source} {name} sniffed={sniffed.value} {compact} />
  {:else}
    <Placeholder icon={FileQuestionMark} message={sniffed.value.description} />
  {/if}
</div>

<style>
  .preview {
    position: relative;
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
    overflow: hidden;
    background: var(--bg);
  }

  /* A chequered background keeps transparent pictures visible in both themes. */
  img {
    position: absolute;
    inset: 0;
    max-width: 100%;
    max-height: 100%;
    margin: auto;
    background: repeating-conic-gradient(#a4a7ac 0 25%, #b6b9be 0 50%) 0 0 / 14px 14px;
  }

  video {
    position: absolute;
    width: 100%;
    height: 100%;
    object-fit: scale-down;
  }

  audio {
    width: min(100% - 24px, 480px);
    height: 36px;
    margin: 0 auto 14px;
  }
</style>
