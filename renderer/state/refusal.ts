import { messageOf } from './api';
import { jobs } from './jobs.svelte';
import { notices } from './notices.svelte';

/** The message of a failed edit, for showing where the user asked for it. The jobs bar then need not repeat it. */
export function claimRefusal(error: unknown): string {
  const message = messageOf(error);
  const job = jobs.listed.find(({ status }) => status.state === 'failed' && status.message === message);
  if (job?.status.problemCount === 0) jobs.dismiss(job);
  return message;
}

/** An edit that the user cancelled is no failure. */
export function isCancelled(error: unknown): boolean {
  return (error as { code?: string }).code === 'ECANCELED';
}

/** For `catch`, where a refusal has no place of its own to be shown. */
export function tellRefusal(title: string): (error: unknown) => void {
  return (error) => {
    if (!isCancelled(error)) notices.show(claimRefusal(error), title);
  };
}
