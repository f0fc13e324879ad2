<!-- Shows bytes as hex and text. Only visible rows are rendered, and the scroll position is a byte offset. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import type { ByteRange, FieldView } from '../../shared/model';
  import { formatHex, plural, printable } from '../../shared/text';
  import { clamp, holds, narrowestAt } from '../ui/ranges';
  import ByteRow from './ByteRow.svelte';
  import ByteTip from './ByteTip.svelte';
  import { caretOn, moved, rangeOf, topShowing, type Caret } from './caret';
  import type { HexEditor } from './editor.svelte';
  import { columnAt, fitLayout, paneAt, ROW_HEIGHT, type Pane } from './geometry';
  import { hexRuns } from './glyphs';
  import type { Cells } from './pages';
  import Scrollbar from './Scrollbar.svelte';

  interface Props {
    label: string;
    cells: Cells;
    caret?: Caret;
    /** When this value changes, the cursor is scrolled into view. */
    jumps: unknown;
    fields: readonly FieldView[];
    hits?: readonly ByteRange[];
    minDigits?: number;
    /** Receives typed and pasted input. While editing is disabled, it responds by explaining why. */
    editor?: HexEditor;
    onfill?: () => void;
    onmove: (caret: Caret) => void;
    oncopy: (as: Pane) => void;
    /** Called when the user presses Enter. */
    onactivate?: () => void;
    onmenu?: () => void;
    onsight?: (range: ByteRange) => void;
  }

  const { label, cells, caret, jumps, fields, hits = [], minDigits = 8, editor, ...on }: Props = $props();
  const id = $props.id();
  const RULER = 100;
  const DRAG_SCROLL_INTERVAL = 40;

  let element: HTMLElement;
  let box = $state.raw({ width: 0, height: 0, character: 7.2 });
  let topOffset = $state(0);
  let chosenPane = $state<Pane>('hex');
  /** The pointer's position in the window (`clientX`, `clientY`) and in the grid (`x`, `y`). */
  let pointer = $state.raw<{ clientX: number; clientY: number; x: number; y: number }>();
  let dragging = $state(false);
  let wheelRest = 0;

  const layout = $derived(fitLayout(box.width / box.character, cells.size, minDigits));
  const columns = $derived(layout.columns);
  const pane = $derived(layout.textStart === undefined ? 'hex' : chosenPane);
  const digit = $derived(editor?.enabled && pane === 'hex' ? (editor.halfway ? 1 : 0) : undefined);
  const rows = $derived(Math.max(1, Math.floor(box.height / ROW_HEIGHT)));
  const rowCount = $derived(Math.ceil(cells.size / columns));
  const maxTop = $derived(Math.max(0, rowCount - rows));
  const top = $derived(Math.min(maxTop, Math.floor(topOffset / columns)));
  const offsets = $derived(Array.from({ length: Math.min(rows + 1, rowCount - top) }, (_, at) => (top + at) * columns));
  const visibleRange = $derived({ offset: top * columns, length: offsets.length * columns });
  const selected = $derived(caret && rangeOf(caret));
  const headings = $derived(hexRuns(Array.from({ length: columns }, (_, column) => column)).map(({ text }) => text));
  const pointed = $derived.by(() => {
    if (!pointer || dragging || pointer.x < layout.hexStart - 0.5 || pointer.x > layout.width + 0.5) return undefined;
    return offsetAt(pointer, paneAt(layout, pointer.x));
  });
  const hovered = $derived(pointed === undefined ? undefined : narrowestAt(fields, pointed));
  const problem = $derived(pointed === undefined ? undefined : cells.whyUnreadable(pointed));
  const measured = $derived(box.height > 0);

  $effect(() => cells.watch(visibleRange));
  $effect(() => on.onsight?.(visibleRange));
  $effect(() => {
    void [jumps, cells];
    if (measured) untrack(() => show(caret?.head ?? 0, true));
  });
  $effect(() => {
    if (!dragging) return;
    const timer = setInterval(dragPastEdge, DRAG_SCROLL_INTERVAL);
    return () => clearInterval(timer);
  });

  export function focus(): void {
    element.focus();
  }

  /** Tracks the grid's size. A hidden grid measures zero, so it keeps its last size and with it its scroll position. */
  function measure(ruler: HTMLElement): () => void {
    const observer = new ResizeObserver(() => {
      const { clientWidth: width, clientHeight: height } = element;
      if (height > 0) box = { width, height, character: ruler.getBoundingClientRect().width / RULER };
    });
    observer.observe(ruler.parentElement!);
    return () => observer.disconnect();
  }

  function scrollTo(row: number): void {
    topOffset = clamp(row, 0, maxTop) * columns;
  }

  function show(offset: number, jump: boolean): void {
    scrollTo(topShowing(Math.floor(offset / columns), top, rows, jump));
  }

  function moveTo(offset: number, extend: boolean): void {
    const head = clamp(offset, 0, cells.size - 1);
    const anchor = extend && caret ? caret.anchor : head;
    if (head !== caret?.head || anchor !== caret.anchor) on.onmove({ anchor, head });
  }

  function offsetAt({ x, y }: { x: number; y: number }, within: Pane): number {
    return (top + clamp(Math.floor(y / ROW_HEIGHT), 0, rows)) * columns + columnAt(layout, within, x);
  }

  function track({ clientX, clientY }: MouseEvent): { x: number; y: number } {
    const corner = element.getBoundingClientRect();
    pointer = { clientX, clientY, x: (clientX - corner.left) / box.character, y: clientY - corner.top };
    return pointer;
  }

  function onpointerdown(event: PointerEvent): void {
    const point = track(event);
    chosenPane = paneAt(layout, point.x);
    const offset = offsetAt(point, pane);
    if (event.button === 0) {
      element.setPointerCapture(event.pointerId);
      dragging = true;
    } else if (event.button !== 2 || (selected && holds(selected, offset))) return;
    moveTo(offset, event.shiftKey);
  }

  function onpointermove(event: PointerEvent): void {
    const point = track(event);
    if (dragging) moveTo(offsetAt(point, pane), true);
  }

  function dragPastEdge(): void {
    const beyond = pointer ? pointer.y - clamp(pointer.y, 0, box.height) : 0;
    if (!pointer || beyond === 0) return;
    scrollTo(top + Math.sign(beyond) * Math.ceil(Math.abs(beyond) / ROW_HEIGHT));
    moveTo(offsetAt(pointer, pane), true);
  }

  function selectField(): void {
    const field = caret && narrowestAt(fields, caret.head);
    if (field) on.onmove(caretOn(field, cells.size));
  }

  function onwheel(event: WheelEvent): void {
    if (event.ctrlKey) return;
    wheelRest += event.deltaY * ([1 / ROW_HEIGHT, 1, rows][event.deltaMode] ?? 1);
    const whole = Math.trunc(wheelRest);
    wheelRest -= whole;
    scrollTo(top + whole);
  }

  /** Handles a key that edits bytes. Returns false for any other key. */
  function editKey(event: KeyboardEvent, editor: HexEditor): boolean {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    if ((ctrlKey || metaKey || altKey) && !event.getModifierState('AltGraph')) return false;
    const other = shiftKey ? 'hex' : 'text';
    if ([...key].length === 1 && (key !== ' ' || (editor.enabled && pane === 'text'))) editor.type(key, pane);
    else if (key === 'Delete') on.onfill?.();
    else if (key === 'Backspace' && editor.enabled) moveBack(editor);
    else if (key === 'Tab' && editor.enabled && pane !== other && layout.textStart !== undefined) chosenPane = other;
    else return false;
    pointer = undefined;
    show(caret?.head ?? 0, false);
    return true;
  }

  /** Moves the cursor to the start of a half-typed byte, or else to the previous byte. */
  function moveBack({ halfway }: HexEditor): void {
    const head = Math.max(0, (caret?.head ?? 0) - (halfway ? 0 : 1));
    on.onmove({ anchor: head, head });
  }

  function onkeydown(event: KeyboardEvent): void {
    if (editor && editKey(event, editor)) return event.preventDefault();
    if (event.altKey) return;
    const { key, shiftKey } = event;
    const ctrlOrCmd = event.ctrlKey || event.metaKey;
    const target = moved(caret?.head ?? 0, key, ctrlOrCmd, { size: cells.size, columns, rows });
    pointer = undefined;
    if (target !== undefined) {
      if (key.startsWith('Page')) scrollTo(top + (key === 'PageUp' ? -rows : rows));
      moveTo(target, shiftKey);
      show(target, false);
    } else if (ctrlOrCmd && key.toLowerCase() === 'a') on.onmove({ anchor: cells.size - 1, head: 0 });
    else if (ctrlOrCmd && key.toLowerCase() === 'c') on.oncopy(shiftKey ? 'text' : pane);
    else if (key === 'Enter') on.onactivate?.();
    else if (key === ' ') selectField();
    else if (key === 'Escape' && caret) moveTo(caret.head, false);
    else return;
    event.preventDefault();
  }

  /** Handles Copy from the Edit menu. */
  function oncopy(event: ClipboardEvent): void {
    if (document.activeElement !== element) return;
    event.preventDefault();
    on.oncopy(pane);
  }

  function onpaste(event: ClipboardEvent): void {
    if (!editor || document.activeElement !== element) return;
    event.preventDefault();
    void editor.paste(event.clipboardData?.getData('text/plain') ?? '', pane);
    show(caret?.head ?? 0, true);
  }

  function spoken({ head }: Caret): string {
    const [cell = -1] = cells.slice({ offset: head, length: 1 });
    const value = cell >= 0 ? formatHex(cell, 2) : cells.whyUnreadable(head) ? 'unreadable' : 'not loaded';
    const count = selected && selected.length > 1 && `${plural(selected.length, 'byte')} selected`;
    return printable(
      [`${value} at ${formatHex(head)}`, narrowestAt(fields, head)?.name, count].filter(Boolean).join(', '),
    );
  }
</script>

<svelte:document {oncopy} {onpaste} />

<div class="grid mono" style:--byte-row="{ROW_HEIGHT}px">
  <div class="headings" aria-hidden="true">
    <span style:left="{layout.hexStart}ch">{headings.join('')}</span>
    {#if layout.textStart !== undefined}<span style:left="{layout.textStart}ch">Text</span>{/if}
  </div>
  <div class="body" {onwheel}>
    <!-- svelte-ignore a11y_no_noninteractive_tabindex, a11y_no_noninteractive_element_interactions -->
    <div
      {id}
      class="rows"
      role="application"
      tabindex="0"
      aria-label={label}
      aria-roledescription="hex grid"
      bind:this={element}
      {onkeydown}
      {onpointerdown}
      {onpointermove}
      onpointerleave={() => (pointer = undefined)}
      onlostpointercapture={() => (dragging = false)}
      ondblclick={selectField}
      oncontextmenu={() => on.onmenu?.()}
    >
      <div class="ruler" style:width="{RULER}ch" {@attach measure}></div>
      {#if measured}
        <!-- The each-keys repeat in a cycle, so that a row that scrolls out is reused for the one that scrolls in. -->
        {#each offsets as offset ((offset / columns) % (rows + 1))}
          <ByteRow {offset} {cells} {layout} {fields} {hits} {selected} {hovered} {pane} {digit} cursor={caret?.head} />
        {/each}
      {/if}
    </div>
    <Scrollbar controls={id} {top} {maxTop} {rows} onscroll={scrollTo} />
  </div>
  <p class="spoken" aria-live="polite">{caret && spoken(caret)}</p>
  {#if pointer && (hovered || problem)}
    <ByteTip field={hovered} {problem} x={pointer.clientX} y={pointer.clientY} />
  {/if}
</div>

<style>
  .grid {
    position: relative;
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
    font-variant-ligatures: none;
  }

  .headings {
    position: relative;
    flex: none;
    height: var(--row);
    overflow: hidden;
    border-bottom: 1px solid var(--border);
    color: var(--muted);
    line-height: var(--row);
    white-space: pre;
  }

  .headings span,
  .ruler,
  .spoken {
    position: absolute;
  }

  .body {
    display: flex;
    flex: 1;
    min-height: 0;
  }

  .rows {
    --cursor-width: 1px;
    flex: 1;
    contain: strict;
    outline: 0;
  }

  .rows:focus {
    --cursor-width: 2px;
  }

  .grid:has(.rows:focus-visible) .headings {
    border-color: var(--accent);
  }

  .spoken {
    width: 1px;
    height: 1px;
    contain: strict;
    opacity: 0;
  }
</style>
