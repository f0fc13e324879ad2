import { messageOf } from './api';
import { jobs } from './jobs.svelte';
import { notices } from './notices.svelte';

/** Returns a failed edit's message, for the caller to show where the user made the edit. The jobs bar then omits it. */
export function claimRefusal(error: unknown): string {
  const message = messageOf(error);
  const job = jobs.listed.find(({ status }) => status.state === 'failed' && status.message === message);
  if (job?.status.problemCount === 0) jobs.dismiss(job);
  return message;
}

/** Whether the user cancelled the edit, which does not count as a failure. */
export function isCancelled(error: unknown): boolean {
  return (error as { code?: string }).code === 'ECANCELED';
}

/** Returns a `catch` handler that shows a failed edit as a notice, for callers with nowhere else to show it. */
export function tellRefusal(title: string): (error: unknown) => void {
  return (error) => {
    if (!isCancelled(error)) notices.show(claimRefusal(error), title);
  };
}
