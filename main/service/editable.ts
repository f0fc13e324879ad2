import type { ImageSummary, ImageVolume } from '../../shared/answers';
import { INNER_READ_ONLY } from '../../shared/devices';
import type { EditName, VolumeEditName } from '../../shared/ipc';
import type { EditRequests, SourceRef } from '../../shared/requests';
import { printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { deviceKey, volumeKey } from '../engine/graph/volume-key';
import { deletedVolumeOf } from './subjects';

/* Decides from an image's summary which edits the image accepts. */

function volumeInfoOf({ allVolumes }: ImageSummary, request: object): ImageVolume | undefined {
  return 'volume' in request ? allVolumes.find(({ index }) => index === request.volume) : undefined;
}

/** Finds the volume that an edit changes, including edits of its bytes or fields. */
function volumeEditedBy(image: ImageSummary, request: object): ImageVolume | undefined {
  const { source, structure } = request as Partial<EditRequests['patch'] & EditRequests['setField']>;
  if (structure) return image.allVolumes.find((volumeInfo) => volumeKey(volumeInfo) === structure[0]);
  return volumeInfoOf(image, source ?? request);
}

/**
 * Returns the device that a disk or range source names. A volume or file source names none: its volume decides the
 * device.
 */
function deviceOfSource(source: SourceRef): string | undefined {
  if (source.kind === 'range') return source.range.device;
  return source.kind === 'disk' ? source.device : undefined;
}

/** Edits are staged by their offsets on the disk, so one on any other device would change the wrong bytes. */
function isOnAnotherDevice({ devices }: ImageSummary, request: object): boolean {
  const { source, structure } = request as Partial<EditRequests['patch'] & EditRequests['setField']>;
  if (structure) return devices.some(({ id }) => deviceKey(id) === structure[0]);
  return source !== undefined && deviceOfSource(source) !== undefined;
}

/**
 * The writer does not open layers, so it cannot find their records. The structure key of a set's member is the layer's
 * type with an optional suffix.
 */
function isLayerRecord({ sets }: ImageSummary, request: object): boolean {
  const { structure } = request as Partial<EditRequests['setField']>;
  return sets.some(({ type }) => structure?.[0]?.split('-')[0] === type);
}

/** Whether the edit goes to the image itself, and not to the stage. */
export function writesImage(image: ImageSummary, name: EditName, request: object): boolean {
  return name === 'commit' || name === 'undoCommit' || volumeInfoOf(image, request)?.can.staged === false;
}

export function checkEditing(image: ImageSummary): void {
  if (image.editing) return;
  throw new StrataError(`editing is off for ${printable(image.name)}; turn it on first`, 'EROFS');
}

export function checkEditable(image: ImageSummary, name: EditName, request: object): void {
  if (image.uneditable) throw new StrataError(image.uneditable, 'ENOTSUP');
  if (deletedVolumeOf(request) !== undefined) throw new StrataError('a deleted file cannot be edited', 'EROFS');
  if (isOnAnotherDevice(image, request)) throw new StrataError(INNER_READ_ONLY, 'EROFS');
  if (isLayerRecord(image, request)) {
    throw new StrataError('the fields of a layer are edited as bytes: choose Show in Hex, and type there', 'ENOTSUP');
  }
  const readOnly = volumeEditedBy(image, request)?.can.readOnly;
  if (readOnly) throw new StrataError(readOnly, 'EROFS');
  if ('volume' in request) {
    const volumeInfo = volumeInfoOf(image, request);
    if (!volumeInfo) throw new StrataError(`there is no volume ${String(request.volume)}`, 'ENOENT');
    if (!volumeInfo.can.edits.includes(name as VolumeEditName)) {
      const what = volumeInfo.can.edits.length > 0 ? 'does not take this edit' : 'can be read, but not edited';
      const message = volumeInfo.variant ? `${volumeInfo.variant} ${what}` : 'this is no volume that Strata edits';
      throw new StrataError(message, 'ENOTSUP');
    }
  }
  checkEditing(image);
}
