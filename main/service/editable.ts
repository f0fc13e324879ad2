import type { ImageSummary, ImageVolume } from '../../shared/answers';
import type { EditName, VolumeEditName } from '../../shared/ipc';
import type { EditRequests } from '../../shared/requests';
import { printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { volumeKey } from '../engine/graph/volume-key';
import { deletedVolumeOf } from './subjects';

/* Which edits an image takes, as far as its summary tells. */

function volumeInfoOf({ allVolumes }: ImageSummary, request: object): ImageVolume | undefined {
  return 'volume' in request ? allVolumes.find(({ index }) => index === request.volume) : undefined;
}

/** Also for an edit of a volume's bytes or fields. */
function volumeEditedBy(image: ImageSummary, request: object): ImageVolume | undefined {
  const { source, structure } = request as Partial<EditRequests['patch'] & EditRequests['setField']>;
  if (structure) return image.allVolumes.find((volumeInfo) => volumeKey(volumeInfo) === structure[0]);
  return volumeInfoOf(image, source ?? request);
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
