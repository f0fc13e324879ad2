import type { PlacedBlock } from '../../shared/answers';
import { locationOf } from '../../shared/devices';
import type { Session } from '../state/session.svelte';

export interface Destination {
  label: string;
  run: () => void;
}

/** Lists the views that can show a block, with the most informative first. */
export function destinationsOf(session: Session, block: PlacedBlock): Destination[] {
  const { path, structure } = block;
  const range = locationOf(block);
  const file = path === undefined || !session.volume ? undefined : { ...session.volume, path };
  return [
    ...(file ? [{ label: 'Show in Files', run: () => session.go('files', { file }) }] : []),
    { label: 'Show in Hex', run: () => session.go('hex', { range }) },
    ...(structure ? [{ label: 'Show in Structures', run: () => session.go('structures', { range, structure }) }] : []),
  ];
}
