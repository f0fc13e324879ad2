<!-- Fills its parent with the colour and pattern of a block state. States differ in pattern as well as colour. -->
<script lang="ts">
  import type { BlockState } from './blocks';

  const { state }: { state: BlockState } = $props();
</script>

<i class={state}></i>

<style>
  i {
    display: block;
    width: 100%;
    height: 100%;
    border-radius: 2px;
  }

  .live {
    background: #3f8ccb;
  }

  .pinned {
    background: radial-gradient(circle, #fff 0 17%, #9a6fc4 23%);
  }

  .dead {
    background: var(--border-strong);
  }

  .metadata {
    background: linear-gradient(transparent 42%, #0006 42% 58%, transparent 58%) center / 55% 100% no-repeat #e2b845;
  }

  .unused,
  .unknown {
    box-shadow: inset 0 0 0 1px var(--border);
  }

  .unknown {
    background: repeating-linear-gradient(135deg, var(--muted) 0 1px, transparent 1px 4px);
  }
</style>
