import type { Reassembler } from './api';

/** Every reassembler. A recovery gives each broken file to those that list its type. */
export const reassemblers: readonly Reassembler[] = [];
