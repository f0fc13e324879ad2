<script lang="ts">
  import Blocks from '@lucide/svelte/icons/blocks';
  import File from '@lucide/svelte/icons/file';
  import FileArchive from '@lucide/svelte/icons/file-archive';
  import FileText from '@lucide/svelte/icons/file-text';
  import Film from '@lucide/svelte/icons/film';
  import Image from '@lucide/svelte/icons/image';
  import Music from '@lucide/svelte/icons/music';
  import type { Hit } from './hits';

  const { hit, size }: { hit: Hit; size: number } = $props();

  const ICONS = {
    picture: Image,
    video: Film,
    audio: Music,
    document: FileText,
    archive: FileArchive,
    other: File,
    structure: Blocks,
  };
  const Icon = $derived(ICONS[hit.family]);
</script>

<Icon {size} strokeWidth={size > 20 ? 1.25 : 1.75} color="var(--muted)" />
