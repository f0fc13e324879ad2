import { host, messageOf } from '../state/api';
import { notices } from '../state/notices.svelte';
import type { Session } from '../state/session.svelte';

/** Asks the user for more disks or a detached header. Success arrives as a `changed` event, and a failure is shown. */
export async function addToImage({ id }: Session, role: 'disk' | 'header'): Promise<void> {
  try {
    await host('addToImage', { image: id, role });
  } catch (error) {
    if ((error as { code?: string }).code !== 'ECANCELED') notices.show(messageOf(error), `The ${role} was not added`);
  }
}
