import type { EditName, JobName, QueryName } from '../../shared/ipc';
import type { DropTarget, EditRequests, FileRef, JobRequests, QueryRequests } from '../../shared/requests';

/* Finds the image or volume that a request refers to. */

export function imageIdOf(
  request: QueryRequests[QueryName] | JobRequests[JobName] | EditRequests[EditName] | DropTarget,
): number {
  if ('image' in request) return request.image;
  return ('source' in request ? request.source : 'folder' in request ? request.folder : request.file).image;
}

/** Returns the volume's index if the request concerns deleted entries, and undefined otherwise. */
export function deletedVolumeOf(request: object): number | undefined {
  type Parts = Partial<Record<'file' | 'folder' | 'source', FileRef> & { withDeleted: boolean }>;
  const { file, folder, source, withDeleted } = request as Parts;
  const { volume, deleted } = file ?? folder ?? source ?? (request as FileRef);
  return withDeleted || deleted !== undefined ? volume : undefined;
}
