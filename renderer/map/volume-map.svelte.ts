import { untrack } from 'svelte';
import type { QueryAnswers } from '../../shared/answers';
import type { Metric } from '../../shared/model';
import type { VolumeRef } from '../../shared/requests';
import { query } from '../state/api';
import { resource, type Resource } from '../state/resource.svelte';
import type { Session } from '../state/session.svelte';
import { CellStore } from './cells';
import { Viewport } from './viewport.svelte';

type Layout = QueryAnswers['volumeOverview']['maps'][number];

interface VolumeMaps {
  volume: VolumeRef;
  /** The device that the cells lie on. */
  device?: string;
  maps: Layout[];
}

/** The maps of the selected volume, and the one that is shown. Create it during component initialisation. */
export class VolumeMap {
  mapKey: string | undefined = $state();
  metricKey: string | undefined = $state();
  readonly info: Resource<VolumeMaps>;
  private attempt = $state(0);
  private last: VolumeMaps | undefined;

  /** While a changed volume reloads, its previous map stays, which preserves the zoom and the scroll position. */
  readonly known: VolumeMaps | undefined = $derived.by(() => {
    const { info, last } = this;
    return (this.last = info.value ?? (!info.error && last?.volume === this.session().volume ? last : undefined));
  });
  readonly maps: Layout[] = $derived(
    this.known?.maps.filter(({ count, metrics }) => count > 0 && metrics.length > 0) ?? [],
  );
  readonly layout: Layout | undefined = $derived(this.maps.find(({ key }) => key === this.mapKey) ?? this.maps[0]);
  readonly metric: Metric | undefined = $derived(
    this.layout?.metrics.find(({ key }) => key === this.metricKey) ?? this.layout?.metrics[0],
  );
  readonly store: CellStore | undefined = $derived.by(() => {
    const { layout, known } = this;
    if (!layout || !known) return undefined;
    const request = { ...known.volume, map: layout.key };
    return new CellStore(layout, (start, count) => query('mapCells', { ...request, start, count }));
  });
  private readonly shape = $derived(
    this.layout && [this.known?.volume.volume, this.layout.key, this.layout.count].join(),
  );
  readonly viewport: Viewport | undefined = $derived.by(() =>
    this.shape ? untrack(() => new Viewport(this.layout!.count, this.session().summary.size)) : undefined,
  );

  constructor(private readonly session: () => Session) {
    this.info = resource(() => {
      const { volume, generation } = session();
      void [generation, this.attempt];
      return volume && query('volumeOverview', volume).then(({ device, maps }) => ({ volume, device, maps }));
    });
  }

  retry(): void {
    this.attempt++;
  }
}
