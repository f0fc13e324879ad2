<!-- A one-pixel line between two panes that resizes one of them, by dragging or with the arrow keys. -->
<script lang="ts">
  interface Props {
    label: string;
    size: number;
    min: number;
    max: number;
    /** True if the pane that is resized comes after the splitter. */
    reversed?: boolean;
  }

  let { label, size = $bindable(), min, max, reversed = false }: Props = $props();
  let drag: { x: number; size: number } | undefined;

  function resize(from: number, by: number): void {
    size = Math.max(min, Math.min(max, from + (reversed ? -by : by)));
  }

  function onpointerdown(event: PointerEvent & { currentTarget: HTMLElement }): void {
    drag = { x: event.clientX, size };
    event.currentTarget.setPointerCapture(event.pointerId);
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.altKey) return;
    if (event.key === 'ArrowLeft') resize(size, -16);
    else if (event.key === 'ArrowRight') resize(size, 16);
  }
</script>

<!-- svelte-ignore a11y_no_noninteractive_tabindex, a11y_no_noninteractive_element_interactions -->
<div
  role="separator"
  tabindex="0"
  aria-label={label}
  aria-orientation="vertical"
  aria-valuenow={size}
  aria-valuemin={min}
  aria-valuemax={max}
  {onpointerdown}
  onpointermove={(event) => drag && resize(drag.size, event.clientX - drag.x)}
  onlostpointercapture={() => (drag = undefined)}
  {onkeydown}
></div>

<style>
  div {
    position: relative;
    z-index: 2;
    flex: none;
    width: 1px;
    background: var(--border);
    cursor: col-resize;
  }

  div::after {
    position: absolute;
    inset: 0 -3px;
    content: '';
  }

  div:hover,
  div:focus-visible {
    outline: 1px solid var(--accent);
    outline-offset: 0;
    background: var(--accent);
  }
</style>
