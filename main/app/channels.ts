/** The channels between the preload script and the main process. */
export const CHANNELS = {
  query: 'strata:query',
  job: 'strata:job',
  edit: 'strata:edit',
  addDropped: 'strata:add-dropped',
  host: 'strata:host',
  drop: 'strata:drop',
  event: 'strata:event',
  /** Sent back as it came, behind the events that are on their way. */
  echo: 'strata:echo',
} as const;
