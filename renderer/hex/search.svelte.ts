import type { ByteRange } from '../../shared/model';
import type { JobRequests, SourceRef } from '../../shared/requests';
import { JobResults } from '../state/job-results.svelte';

export type SearchQuery = JobRequests['search']['query'];

/** One search of one source, with its hits as they come. */
export class Search extends JobResults<'search'> {
  constructor(
    readonly source: SourceRef,
    readonly query: SearchQuery,
  ) {
    super('search');
    void this.start({ source, query });
  }

  get hits(): readonly ByteRange[] {
    return this.items;
  }
}
