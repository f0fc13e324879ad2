import type { Capabilities, ImageFormat } from '../../../shared/answers';
import { INNER_READ_ONLY } from '../../../shared/devices';
import type { VolumeEditName } from '../../../shared/ipc';
import type { VolumeInfo } from '../../../shared/model';
import { StrataError } from '../../engine/core/errors';
import type { Writing } from '../../engine/fs/api/editor';
import { drivers } from '../../engine/fs/registry';
import type { DeviceGraph } from '../../engine/graph/device-graph';

const REPAIR = '“strata check --repair”';

function has(graph: DeviceGraph, volumeInfo: VolumeInfo, feature: 'history' | 'deleted'): boolean {
  try {
    return volumeInfo.format !== null && graph.mount(volumeInfo).volume[feature] !== undefined;
  } catch (error) {
    // The first query about the volume meets the same error, and shows it.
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

function whyReadOnly(
  { device, repairedFrom, formerFrom, variant }: VolumeInfo,
  adopted: boolean,
  writing?: Writing,
): string | undefined {
  if (formerFrom)
    return `this former volume was rebuilt from ${formerFrom}. It is read-only, so export the files to keep them`;
  if (device !== undefined) return INNER_READ_ONLY;
  if (!repairedFrom && !adopted) return undefined;
  const cause = repairedFrom ? `this volume is read from ${repairedFrom}` : 'no table lists this volume';
  const advice =
    repairedFrom && writing?.repair
      ? `${REPAIR} writes that into the image`
      : `${REPAIR} does not mend ${repairedFrom ? variant : 'tables'}, so export the files to keep them`;
  return `${cause}. It is read-only here. ${advice}`;
}

export function capabilitiesOf(
  graph: DeviceGraph,
  volumeInfo: VolumeInfo,
  editable: boolean,
  adopted: boolean,
): Capabilities {
  const history = has(graph, volumeInfo, 'history');
  const reading = { history, deleted: has(graph, volumeInfo, 'deleted') };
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
