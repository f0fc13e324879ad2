<script lang="ts">
  import ImageOff from '@lucide/svelte/icons/image-off';
  import HitIcon from './HitIcon.svelte';
  import { isDrawable, type Hit } from './hits';
  import { thumbnailOf } from './thumbnails';

  const { image, hit }: { image: number; hit: Hit } = $props();

  /** The thumbnail's URL, or null if the picture cannot be shown. */
  let url = $state<string | null>();

  $effect(() => {
    if (!isDrawable(hit)) return;
    let wanted = true;
    let made: string | null = null;
    void thumbnailOf(image, hit, () => wanted).then((small) => {
      if (wanted) url = made = small && URL.createObjectURL(small);
    });
    return () => {
      wanted = false;
      url = undefined;
      if (made) URL.revokeObjectURL(made);
    };
  });
</script>

{#if url}
  <img src={url} alt="" draggable="false" />
{:else if url === null}
  <ImageOff size={30} strokeWidth={1.25} color="var(--muted)" />
{:else}
  <HitIcon {hit} size={30} />
{/if}

<style>
  img {
    width: 100%;
    height: 100%;
    object-fit: scale-down;
  }
</style>
