import type { VolumeOverview } from '../../shared/answers';
import { isSnapshotDevice } from '../../shared/devices';
import { query } from '../state/api';
import { resource } from '../state/resource.svelte';
import type { Session } from '../state/session.svelte';
import { BYTE, type Unit } from './address';
import type { HexPlace } from './place.svelte';

export interface Units {
  /** Bytes, sectors, and the blocks or clusters of a volume. */
  readonly all: Unit[];
  /** The units other than the byte that apply at the cursor. */
  readonly here: Unit[];
}

/** Tracks the address units of the source that Hex shows. Call this during component initialisation. */
export function unitsOf(session: Session, place: HexPlace): Units {
  const holder = $derived.by(() => {
    if ('volume' in place.source) return place.source.volume;
    return place.onDisk ? session.volumeAt(place.onDisk)?.index : undefined;
  });
  const volume = $derived.by(() => {
    const { source } = place;
    const readable = session.summary.allVolumes
      .filter(({ formerFrom }) => !formerFrom || source.kind !== 'disk')
      .filter(({ format, device }) => format !== null && (source.kind !== 'disk' || device === source.device))
      .map(({ index }) => index);
    if (place.source.kind === 'range') return undefined;
    const choices = place.source.kind === 'disk' ? [holder, session.volumeInfo?.index, readable[0]] : [holder];
    return choices.find((index) => index !== undefined && readable.includes(index));
  });
  const snapshot = $derived('at' in place.source && isSnapshotDevice(place.source.at) ? place.source.at : undefined);
  const info = resource(() => {
    void session.generation;
    return volume === undefined ? undefined : query('volumeOverview', { image: session.id, volume, at: snapshot });
  });
  /** The previous result, which is kept while the query runs again after an edit. */
  let last: { volume: number | undefined; unit: VolumeOverview['unit'] | undefined } | undefined;
  const all = $derived.by(() => {
    const sector = { ...BYTE, name: 'sector', size: session.summary.table?.sectorSize ?? 512 };
    const unit = info.loading && last?.volume === volume ? last?.unit : info.value?.unit;
    last = { volume, unit };
    if (!unit) return [BYTE, sector];
    if (place.source.kind === 'file') return [BYTE, sector, { ...BYTE, name: `file ${unit.name}`, size: unit.size }];
    return [BYTE, sector, { ...unit, offset: unit.offset - (place.opened?.start ?? 0) }];
  });
  return {
    get all() {
      return all;
    },
    get here() {
      return all.slice(1, holder === volume ? 3 : 2);
    },
  };
}
