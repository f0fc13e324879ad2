import type { Capabilities, ImageFormat } from '../../../shared/answers';
import type { VolumeEditName } from '../../../shared/ipc';
import type { Slot } from '../../../shared/model';
import type { Disk } from '../../engine/graph/disk-image';
import { StrataError } from '../../engine/core/errors';
import { drivers } from '../../engine/fs/registry';
import type { Writing } from '../../engine/fs/api/editor';

const REPAIR = '“strata check --repair”';

function has(disk: Disk, slot: Slot, feature: 'history' | 'deleted'): boolean {
  try {
    return slot.format !== null && disk.mount(slot)[feature] !== undefined;
  } catch (error) {
    // The first question about the volume meets the same error, and shows it.
    if (error instanceof StrataError) return false;
    throw error;
  }
}

function editsOf({ features }: Writing, history: boolean): VolumeEditName[] {
  const when = (offered: boolean, ...names: VolumeEditName[]): VolumeEditName[] => (offered ? names : []);
  return [
    ...when(true, 'add', 'newFile', 'rename', 'delete', 'saveFile'),
    ...when(features.folders, 'newFolder', 'move'),
    ...when(history, 'restore'),
    ...when(features.snapshots, 'createSnapshot', 'deleteSnapshot'),
    ...when(features.cleanPolicies.length > 0, 'clean'),
  ];
}

function whyReadOnly({ mendedFrom, variant }: Slot, adopted: boolean, writing?: Writing): string | undefined {
  if (!mendedFrom && !adopted) return undefined;
  const cause = mendedFrom ? `this volume is read from ${mendedFrom}` : 'no table lists this volume';
  const advice =
    mendedFrom && writing?.repair
      ? `${REPAIR} writes that into the image`
      : `${REPAIR} does not mend ${mendedFrom ? variant : 'tables'}, so export the files to keep them`;
  return `${cause}. It is read-only here. ${advice}`;
}

export function capabilitiesOf(disk: Disk, slot: Slot, editable: boolean, adopted: boolean): Capabilities {
  const history = has(disk, slot, 'history');
  const reading = { history, deleted: has(disk, slot, 'deleted') };
  const writing = drivers.find(({ format }) => format === slot.format)?.writing;
  const readOnly = whyReadOnly(slot, adopted, writing);
  if (readOnly) return { ...reading, edits: [], staged: true, cleanPolicies: [], readOnly };
  if (!writing || !editable) return { ...reading, edits: [], staged: true, cleanPolicies: [] };
  const cleanPolicies = [...writing.features.cleanPolicies];
  return { ...reading, edits: editsOf(writing, history), staged: !writing.crashSafe, cleanPolicies };
}

export function imageFormats(): ImageFormat[] {
  return drivers.flatMap(({ format, writing }) =>
    writing ? { format, title: writing.title, sizes: writing.sizes, settings: writing.settings ?? [] } : [],
  );
}
