<!-- A scrollbar that counts rows, because no element can be as tall as a disk. Both of its ends are exact. -->
<script lang="ts">
  import { clamp } from '../ui/ranges';

  interface Props {
    /** The id of the element that this scrollbar controls. */
    controls: string;
    top: number;
    maxTop: number;
    /** The number of visible rows. */
    rows: number;
    onscroll: (top: number) => void;
  }

  const { controls, top, maxTop, rows, onscroll }: Props = $props();
  const MIN_THUMB = 28;

  let height = $state(0);
  /** The distance from the top of the thumb to where the pointer grabbed it. */
  let grip = $state<number>();

  const thumb = $derived(Math.max(MIN_THUMB, (height * rows) / (maxTop + rows)));
  const travel = $derived(Math.max(1, height - thumb));
  const position = $derived(maxTop > 0 ? (top / maxTop) * travel : 0);

  type Pointer = PointerEvent & { currentTarget: HTMLElement };

  const yOf = (event: Pointer): number => event.clientY - event.currentTarget.getBoundingClientRect().top;

  function onpointerdown(event: Pointer): void {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    const onThumb = yOf(event) >= position && yOf(event) <= position + thumb;
    grip = onThumb ? yOf(event) - position : thumb / 2;
    if (!onThumb) onpointermove(event);
  }

  function onpointermove(event: Pointer): void {
    if (grip !== undefined) onscroll(Math.round(clamp((yOf(event) - grip) / travel, 0, 1) * maxTop));
  }
</script>

<!-- The scrollbar needs no focus, because the grid handles the keyboard. -->
<!-- svelte-ignore a11y_interactive_supports_focus -->
<div
  class="track"
  class:held={grip !== undefined}
  class:unused={maxTop === 0}
  role="scrollbar"
  aria-label="Position"
  aria-controls={controls}
  aria-valuemin={0}
  aria-valuemax={100}
  aria-valuenow={Math.round((position / travel) * 100)}
  bind:clientHeight={height}
  {onpointerdown}
  {onpointermove}
  onmousedown={(event) => event.preventDefault()}
  onlostpointercapture={() => (grip = undefined)}
>
  <div class="thumb" style:height="{thumb}px" style:transform="translateY({position}px)"></div>
</div>

<style>
  .track {
    flex: none;
    width: 12px;
    contain: strict;
  }

  .unused {
    visibility: hidden;
  }

  .thumb {
    border: 3px solid transparent;
    border-radius: 6px;
    background: var(--border-strong) padding-box;
  }

  .track:hover .thumb,
  .held .thumb {
    border-width: 2px;
    background-color: var(--muted);
  }
</style>
