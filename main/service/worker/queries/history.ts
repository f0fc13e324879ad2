import type { QueryAnswers } from '../../../../shared/answers';
import type { HistoryPoint } from '../../../../shared/model';
import type { QueryRequests, VolumeRef } from '../../../../shared/requests';
import { Lru } from '../../../engine/core/lru';
import type { History } from '../../../engine/fs/api/driver';
import { historyOf } from '../../../engine/fs/api/history';
import { pageOf } from '../../paging';
import type { Reader } from '../reader';

/** Pages the points of a volume's history, and what happened before each. */
export class Timeline {
  private readonly newestFirst = new Lru<number, HistoryPoint[]>(4);
  private readonly sentences = new Lru<string, string[]>(16);

  constructor(private readonly reader: Reader) {}

  points(request: QueryRequests['historyPoints']): QueryAnswers['historyPoints'] {
    const { volume, snapshotsOnly, locate } = request;
    const all = this.newestFirst.fetch(volume, () => [...this.history(request).points()].reverse());
    const shown = snapshotsOnly ? all.filter(({ snapshot }) => snapshot) : all;
    return {
      ...pageOf(shown, request),
      ...(locate !== undefined && { located: shown.findIndex(({ id, name }) => id === locate || name === locate) }),
    };
  }

  operations(request: QueryRequests['pointOperations']): QueryAnswers['pointOperations'] {
    const { volume, point } = request;
    const all = this.sentences.fetch(`${volume} ${point}`, () => [
      ...(this.history(request).operations?.(point) ?? []),
    ]);
    return pageOf(all, request);
  }

  private history(ref: VolumeRef): History {
    const { volumeInfo, volume } = this.reader.mount(ref);
    return historyOf(volume, volumeInfo.variant);
  }
}
