/** The channels between the preload script and the main process. */
export const CHANNELS = {
  query: 'strata:query',
  job: 'strata:job',
  edit: 'strata:edit',
  addDropped: 'strata:add-dropped',
  host: 'strata:host',
  drop: 'strata:drop',
  event: 'strata:event',
  /** The main process echoes this message, so it arrives after all the events that were sent earlier. */
  echo: 'strata:echo',
} as const;
