import type { HistoryPoint } from '../../shared/model';
import type { VolumeRef } from '../../shared/requests';
import { query } from './api';

/** Finds a point in a volume's history by its id. Returns undefined if there is no such point. */
export async function findPoint({ image, volume }: VolumeRef, id: string): Promise<HistoryPoint | undefined> {
  const { located = -1 } = await query('historyPoints', { image, volume, locate: id, start: 0, count: 0 });
  if (located < 0) return undefined;
  const [point] = (await query('historyPoints', { image, volume, start: located, count: 1 })).rows;
  return point?.id === id ? point : undefined;
}
