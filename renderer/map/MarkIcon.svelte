<script lang="ts">
  import { shapeOf } from './shapes';

  const { mark }: { mark: number } = $props();
</script>

<svg width="9" height="9" viewBox="0 0 1 1" aria-hidden="true">
  <polygon points={shapeOf(mark).join(' ')} fill="currentColor" />
</svg>
