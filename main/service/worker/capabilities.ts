import type { Capabilities, ImageFormat } from '../../../shared/answers';
import type { VolumeEditName } from '../../../shared/ipc';
import type { VolumeInfo } from '../../../shared/model';
import { StrataError } from '../../engine/core/errors';
import type { Writing } from '../../engine/fs/api/editor';
import { drivers } from '../../engine/fs/registry';
import type { DiskImage } from '../../engine/graph/disk-image';

const REPAIR = '“strata check --repair”';

function has(disk: DiskImage, volumeInfo: VolumeInfo, feature: 'history' | 'deleted'): boolean {
  try {
    return volumeInfo.format !== null && disk.mount(volumeInfo)[feature] !== undefined;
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

function whyReadOnly({ repairedFrom, variant }: VolumeInfo, adopted: boolean, writing?: Writing): string | undefined {
  if (!repairedFrom && !adopted) return undefined;
  const cause = repairedFrom ? `this volume is read from ${repairedFrom}` : 'no table lists this volume';
  const advice =
    repairedFrom && writing?.repair
      ? `${REPAIR} writes that into the image`
      : `${REPAIR} does not mend ${repairedFrom ? variant : 'tables'}, so export the files to keep them`;
  return `${cause}. It is read-only here. ${advice}`;
}

export function capabilitiesOf(
  disk: DiskImage,
  volumeInfo: VolumeInfo,
  editable: boolean,
  adopted: boolean,
): Capabilities {
  const history = has(disk, volumeInfo, 'history');
  const reading = { history, deleted: has(disk, volumeInfo, 'deleted') };
  const writing = drivers.find(({ format }) => format === volumeInfo.format)?.writing;
  const readOnly = whyReadOnly(volumeInfo, adopted, writing);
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
