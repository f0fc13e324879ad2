<script lang="ts">
  import type { FileChange, ReviewPage } from '../../shared/staging';
  import { parentPath } from '../../shared/paths';
  import { printable } from '../../shared/text';
  import { CHANGES, sizeChange } from '../history/labels';
  import type { Paged } from '../state/paged.svelte';
  import type { Session } from '../state/session.svelte';
  import { volumeTitle } from '../ui/format';
  import ReviewList, { type Destination } from './ReviewList.svelte';

  const { session, list, go }: { session: Session; go: Session['go']; list: Paged<ReviewPage<FileChange>> } = $props();

  const { allVolumes } = $derived(session.summary);

  function destinations({ volume, path, kind, type }: FileChange): Destination[] {
    const file = { image: session.id, volume, path };
    if (kind === 'removed') {
      const folder = { ...file, path: parentPath(path) };
      return [{ label: 'Show Its Folder', run: () => go('files', { folder }) }];
    }
    const inHex = { file, within: { source: { kind: 'file', ...file } as const } };
    return [
      { label: 'Show in Files', run: () => go('files', { file }) },
      ...(type === 'file' ? [{ label: 'Show in Hex', run: () => go('hex', inHex) }] : []),
    ];
  }

  function remark({ kind, from, fields, reason, content }: FileChange): string {
    const parts = [
      from && `was ${from}`,
      content === 'modified' && 'modified',
      kind === 'metadata' && fields?.join(', '),
      reason,
    ];
    return printable(parts.filter(Boolean).join(' · '));
  }
</script>

<ReviewList title="By file" empty="No file changes." {list} {destinations}>
  {#snippet cells(change)}
    {@const { word, tone } = CHANGES[change.kind]}
    {@const volumeInfo = allVolumes.length > 1 && allVolumes.find(({ index }) => index === change.volume)}
    <span class="kind"><span class="badge {tone}">{word}</span></span>
    <span class="clip spacer" title={printable(`${change.path} ${remark(change)}`)}>
      {#if volumeInfo}<span class="muted volume">{volumeTitle(volumeInfo)}</span>{/if}{printable(change.path)}<span
        class="muted remark"
      >
        {remark(change)}
      </span>
    </span>
    <span class="size number muted">{sizeChange(change)}</span>
  {/snippet}
</ReviewList>

<style>
  .kind {
    display: flex;
    flex: none;
    width: 94px;
    padding-left: 10px;
  }

  .volume {
    margin-right: 8px;
  }

  .remark {
    margin-left: 10px;
  }

  .size {
    flex: none;
    padding: 0 12px;
  }
</style>
