<!-- Chooses what Hex shows: the disk, a device, a volume, or the file that was last selected. -->
<script lang="ts">
  import { pointTitle } from '../../shared/history';
  import { baseName } from '../../shared/paths';
  import type { SourceRef, VolumeRef } from '../../shared/requests';
  import { printable } from '../../shared/text';
  import { deviceName } from '../layers/labels';
  import type { Session } from '../state/session.svelte';
  import { volumeTitle, span } from '../ui/format';
  import { fileSource, sourceKey, type HexPlace } from './place.svelte';

  const { session, place }: { session: Session; place: HexPlace } = $props();

  let file = $state.raw<SourceRef>();
  $effect(() => {
    if (session.selection.file) file = fileSource(session.selection.file);
  });

  const sources = $derived.by(() => {
    const image = session.id;
    const volumes = session.summary.allVolumes.map(({ index }): SourceRef => ({
      kind: 'volume',
      image,
      volume: index,
    }));
    const unmounted = file?.kind === 'file' && file.at !== undefined && !session.findMount(file.volume, file.at);
    const devices = session.summary.devices.map(({ id }): SourceRef => ({ kind: 'disk', image, device: id }));
    const all: SourceRef[] = [{ kind: 'disk', image }, ...devices, ...volumes, ...(file && !unmounted ? [file] : [])];
    return all.some((source) => sourceKey(source) === sourceKey(place.source)) ? all : [...all, place.source];
  });

  function pointOf({ volume, at }: VolumeRef): string {
    const point = session.findMount(volume, at)?.point;
    return at === undefined ? '' : ` at ${printable(point ? pointTitle(point) : at)}`;
  }

  function titleOf(source: SourceRef): string {
    if (source.kind === 'disk')
      return source.device === undefined ? 'Whole disk' : deviceName(session.summary, source.device);
    if (source.kind === 'range') return `Bytes ${span(source.range)}`;
    if (source.kind === 'file')
      return `${source.deleted === undefined ? 'File' : 'Deleted file'}: ${printable(baseName(source.path)) || '/'}${pointOf(source)}`;
    const volumeInfo = session.summary.allVolumes.find(({ index }) => index === source.volume);
    return volumeInfo
      ? volumeTitle(volumeInfo) + (volumeInfo.variant ? ` (${volumeInfo.variant})` : '') + pointOf(source)
      : `Volume ${source.volume}`;
  }

  function choose(key: string): void {
    const source = sources.find((each) => sourceKey(each) === key);
    if (source && key !== sourceKey(place.source)) place.switchTo(source);
  }
</script>

<select class="input" aria-label="Bytes of" bind:value={() => sourceKey(place.source), choose}>
  {#each sources as source (sourceKey(source))}<option value={sourceKey(source)}>{titleOf(source)}</option>{/each}
</select>

<style>
  select {
    width: 170px;
    text-overflow: ellipsis;
  }
</style>
