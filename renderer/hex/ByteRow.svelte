<!-- One row of the grid: a few runs of text, over boxes that tint fields and mark hits and the selection. -->
<script lang="ts">
  import type { ByteRange, FieldView } from '../../shared/model';
  import { holds, merged, overlaps } from '../ui/ranges';
  import { boxesOf, type Layout, type Pane } from './geometry';
  import { hexRuns, textRuns, tintOf, type TextRun } from './glyphs';
  import type { Cells } from './pages';

  interface Props {
    offset: number;
    cells: Cells;
    layout: Layout;
    fields: readonly FieldView[];
    hits: readonly ByteRange[];
    selected?: ByteRange;
    hovered?: ByteRange;
    cursor?: number;
    pane: Pane;
    /** The digit that the next key overtypes, in the hex pane. */
    digit?: 0 | 1;
  }

  const { offset, cells, layout, fields, hits, selected, hovered, cursor, pane, digit }: Props = $props();
  /** Longer fields, such as boot code and padding, get no tint of their own, which would fill the view. */
  const LONG_FIELD = 64;

  const row = $derived({ offset, length: layout.columns });
  const values = $derived(cells.slice(row));
  const hasCursor = $derived(cursor !== undefined && holds(row, cursor));
  const tinted = $derived(fields.filter((field) => overlaps(field, row)));
  const staged = $derived(merged(cells.stagedIn(row)));

  function toneOf({ name, length, checksum }: FieldView): string {
    if (checksum?.good === false) return 'bad';
    return length > LONG_FIELD ? 'long' : `tint${tintOf(name)}`;
  }
</script>

{#snippet mark(range: ByteRange, kind: string)}
  {#each boxesOf(layout, offset, range) as { left, width }, index (index)}
    <i class="{kind} {index === 0 ? 'in-hex' : 'in-text'}" style="left:{left}ch;width:{width}ch"></i>
  {/each}
{/snippet}

{#snippet runs(list: TextRun[])}
  {#each list as { tone, text }, index (index)}<span class={tone}>{text}</span>{/each}
{/snippet}

<div class="row" class:sector={offset % 512 === 0 && offset > 0} data-offset={offset}>
  {#each tinted as field, index (index)}
    {@render mark(field, `field ${toneOf(field)}`)}
  {/each}
  {#each hits as hit, index (index)}{@render mark(hit, 'hit')}{/each}
  {#each staged as run, index (index)}{@render mark(run, 'staged')}{/each}
  {#if selected}{@render mark(selected, 'selected')}{/if}
  {#if hovered}{@render mark(hovered, 'hovered')}{/if}
  {#if hasCursor}{@render mark(
      { offset: cursor!, length: 1 },
      `cursor for-${pane} ${digit === undefined ? '' : `digit${digit}`}`,
    )}{/if}
  <div class="offset" class:current={hasCursor}>{offset.toString(16).padStart(layout.digits, '0')}</div>
  <div class="hex" style:left="{layout.hexStart}ch">{@render runs(hexRuns(values))}</div>
  {#if layout.textStart !== undefined}
    <div class="text" style:left="{layout.textStart}ch">{@render runs(textRuns(values))}</div>
  {/if}
</div>

<style>
  .row {
    position: relative;
    height: var(--byte-row);
    contain: strict;
    line-height: var(--byte-row);
    white-space: pre;
    pointer-events: none;
  }

  .sector {
    box-shadow: inset 0 1px var(--border);
  }

  .row > div,
  i {
    position: absolute;
    top: 0;
    bottom: 0;
  }

  .offset {
    left: 1ch;
    color: var(--muted);
  }

  .current {
    color: var(--accent);
  }

  .faint,
  .pending {
    color: var(--muted);
  }

  .unreadable {
    color: var(--bad);
  }

  .field {
    border: 1px solid transparent;
    border-radius: 4px;
    background: hsl(var(--hue) 65% 52% / 15%) padding-box;
  }

  .field.in-text {
    border-width: 1px 0;
    border-radius: 0;
  }

  .tint0 {
    --hue: 150;
  }

  .tint1 {
    --hue: 275;
  }

  .tint2 {
    --hue: 28;
  }

  .tint3 {
    --hue: 185;
  }

  .tint4 {
    --hue: 325;
  }

  .tint5 {
    --hue: 80;
  }

  .long {
    background-color: var(--hover);
  }

  .bad {
    border-color: var(--bad);
    background: var(--bad-bg);
  }

  .hit {
    box-shadow: inset 0 0 0 1px #f5b800;
    background: color-mix(in srgb, #f5b800 42%, var(--bg));
  }

  .selected {
    background: color-mix(in srgb, var(--accent) 20%, var(--bg));
  }

  .staged {
    background: color-mix(in srgb, hsl(24 95% 55%) 28%, var(--bg));
  }

  /* This is drawn above the selection, which hides the rest of the staged-edit highlight. */
  .staged::after {
    position: absolute;
    inset: auto 0 0;
    z-index: 1;
    height: 2px;
    background: hsl(24 95% 50%);
    content: '';
  }

  .hovered,
  .cursor {
    border: 1px solid var(--muted);
    border-radius: 3px;
  }

  .cursor {
    border-color: var(--accent);
  }

  .for-hex.in-hex,
  .for-text.in-text {
    border-width: var(--cursor-width);
  }

  .digit0.in-hex::after,
  .digit1.in-hex::after {
    position: absolute;
    top: 0;
    bottom: 0;
    width: 50%;
    background: color-mix(in srgb, var(--accent) 30%, transparent);
    content: '';
  }

  .digit1.in-hex::after {
    right: 0;
  }

  @media (prefers-color-scheme: dark) {
    .hit {
      background: color-mix(in srgb, #f5b800 20%, var(--bg));
    }

    .selected {
      background: #193a68;
    }
  }
</style>
