import { messageOf } from '../state/api';
import { jobs } from '../state/jobs.svelte';

/** The message of a failed edit, for showing where the user asked for it. The jobs bar then need not repeat it. */
export function claimRefusal(error: unknown): string {
  const message = messageOf(error);
  const job = jobs.listed.find(({ status }) => status.state === 'failed' && status.message === message);
  if (job?.status.problemCount === 0) jobs.dismiss(job);
  return message;
}
