import { SvelteMap } from 'svelte/reactivity';
import type { VolumeInfo } from '../../shared/model';
import { jobs, type Job } from '../state/jobs.svelte';
import type { Session } from '../state/session.svelte';

/** The latest search for lost volumes in each image, by image id. */
const searches = new SvelteMap<number, Job | 'starting' | undefined>();

export function isFindingLost({ id }: Session): boolean {
  const search = searches.get(id);
  return search === 'starting' || !!search?.running;
}

/** Starts a search for lost volumes. The jobs bar shows its progress, and the sidebar shows its results. */
export async function findLost(session: Session): Promise<void> {
  if (isFindingLost(session)) return;
  searches.set(session.id, 'starting');
  searches.set(session.id, await jobs.start('findLost', { image: session.id }));
}

export function lostMark({ lost, repairedFrom, formerFrom }: VolumeInfo): string | undefined {
  if (formerFrom) return 'Former';
  return lost && (repairedFrom ? 'Rebuilt' : 'Found');
}
