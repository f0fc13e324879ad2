<!-- Shows the results as a list or a gallery, and handles their keyboard and mouse actions. -->
<script lang="ts">
  import { formatHex, plural } from '../../shared/text';
  import LargeFrame from '../preview/LargeFrame.svelte';
  import { contextMenu, copyText } from '../state/api';
  import type { ViewProps } from '../state/view.svelte';
  import { focusInside } from '../ui/focus';
  import type { HitActions } from './actions';
  import IntegrityBanner from './IntegrityBanner.svelte';
  import Gallery from './Gallery.svelte';
  import HitList from './HitList.svelte';
  import HitPreview from './HitPreview.svelte';
  import { rangeOf, type Hit } from './hits';
  import type { Gesture } from './results';
  import type { Scan } from './scan.svelte';

  interface Props extends ViewProps {
    scan: Scan;
    gallery: boolean;
    /** Whether the preview covers the results. */
    enlarged: boolean;
    onsave: (hits: readonly Hit[]) => void;
  }

  let { session, active, scan, gallery, enlarged = $bindable(), onsave }: Props = $props();

  let element: HTMLElement;

  $effect(() => {
    if (!scan.choice.cursor) enlarged = false;
  });
  $effect(() => () => (enlarged = false));

  function select(index: number, gesture: Gesture): void {
    scan.choose(index, gesture);
    const found = scan.shown[index]!;
    session.select({ range: rangeOf(found), found });
  }

  function enlarge(large: boolean): void {
    enlarged = large;
    focusInside(element);
  }

  function showIn(view: 'hex' | 'map', hit: Hit): (() => void) | undefined {
    const range = rangeOf(hit);
    return range && (() => session.go(view, { range, found: hit }));
  }

  function gestureOf(event: MouseEvent | KeyboardEvent): Gesture {
    if (event.shiftKey) return 'extend';
    if (!event.ctrlKey && !event.metaKey) return 'only';
    return event instanceof KeyboardEvent ? 'move' : 'toggle';
  }

  const actions: HitActions = {
    onmove: (index, event) => select(index, gestureOf(event)),
    onactivate(index) {
      const hit = scan.shown[index]!;
      if (hit.kind === 'file') enlarge(!enlarged);
      else showIn('hex', hit)?.();
    },
    onmenu(index) {
      const hit = scan.shown[index]!;
      const hits = scan.isChosen(index) ? scan.chosen() : [hit];
      void contextMenu([
        { label: `Export ${plural(hits.length, 'Result')}…`, run: () => onsave(hits) },
        null,
        { label: 'Show in Hex', run: showIn('hex', hit) },
        { label: 'Show on Map', run: showIn('map', hit) },
        { label: 'Copy Path', run: hit.path === undefined ? undefined : () => copyText(hit.path!) },
        { label: 'Copy Offset', run: () => copyText(formatHex(hit.offset)) },
      ]);
    },
    onkey(event) {
      if (event.key === 'a' && (event.ctrlKey || event.metaKey)) scan.chooseAll();
      else if (event.key === ' ') scan.choose(Math.max(0, scan.cursor), 'toggle');
      else if (event.key === 'Escape' && enlarged) enlarge(false);
      else return;
      event.preventDefault();
    },
  };
</script>

<div bind:this={element}>
  {#if gallery}<Gallery image={session.id} {scan} {actions} />{:else}<HitList {scan} {actions} />{/if}
  {#if enlarged && active && scan.choice.cursor}
    {@const hit = scan.choice.cursor}
    <LargeFrame
      name={hit.title}
      index={scan.cursor}
      count={scan.shown.length}
      onmove={(index) => (select(index, 'only'), enlarge(true))}
      onclose={() => enlarge(false)}
    >
      <IntegrityBanner {hit} />
      <HitPreview {session} {hit} />
    </LargeFrame>
  {/if}
</div>

<style>
  div {
    position: relative;
    display: flex;
    flex: 1;
    flex-direction: column;
    min-height: 0;
  }
</style>
