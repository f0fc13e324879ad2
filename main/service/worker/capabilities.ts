import type { Capabilities, ImageFormat } from '../../../shared/answers';
import type { VolumeEditName } from '../../../shared/ipc';
import type { Slot } from '../../../shared/model';
import type { Disk } from '../../engine/disk/disk';
import { StrataError } from '../../engine/errors';
import { drivers } from '../../engine/formats/registry';
import type { Writing } from '../../engine/volume/editor';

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

function whyReadOnly({ mendedFrom }: Slot, adopted: boolean): string | undefined {
  const cause = mendedFrom ? `this volume is read from ${mendedFrom}` : adopted && 'no table lists this volume';
  return cause ? `${cause}, so it is read-only; “strata check --repair” can mend the image` : undefined;
}

export function capabilitiesOf(disk: Disk, slot: Slot, editable: boolean, adopted: boolean): Capabilities {
  const history = has(disk, slot, 'history');
  const reading = { history, deleted: has(disk, slot, 'deleted') };
  const readOnly = whyReadOnly(slot, adopted);
  if (readOnly) return { ...reading, edits: [], staged: true, cleanPolicies: [], readOnly };
  const writing = drivers.find(({ format }) => format === slot.format)?.writing;
  if (!writing || !editable) return { ...reading, edits: [], staged: true, cleanPolicies: [] };
  const cleanPolicies = [...writing.features.cleanPolicies];
  return { ...reading, edits: editsOf(writing, history), staged: !writing.crashSafe, cleanPolicies };
}

export function imageFormats(): ImageFormat[] {
  return drivers.flatMap(({ format, writing }) =>
    writing ? { format, title: writing.title, sizes: writing.sizes, settings: writing.settings ?? [] } : [],
  );
}
