import { host, messageOf } from '../state/api';
import { notices } from '../state/notices.svelte';
import type { Session } from '../state/session.svelte';

/** Asks for further disks or a detached header. A `changed` event tells of success, and a refusal is shown. */
export async function addToImage({ id }: Session, role: 'disk' | 'header'): Promise<void> {
  try {
    await host('addToImage', { image: id, role });
  } catch (error) {
    if ((error as { code?: string }).code !== 'ECANCELED') notices.show(messageOf(error), `The ${role} was not added`);
  }
}
