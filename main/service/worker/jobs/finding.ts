import { plural } from '../../../../shared/text';
import { findLost } from '../../../engine/operations/lost/search';
import type { JobRunner } from './context';

/* The jobs whose results are kept by the service, and not streamed to the window. */

export const findDeletedJob: JobRunner<'findDeleted'> = (ref, { reader, progress }) => {
  const { files } = reader.deleted(ref, progress);
  files.forEach((file, index) => {
    progress(index, files.length, file.name);
    file.judged();
  });
  return `Found ${plural(files.length, 'deleted file')}`;
};

export const findLostJob: JobRunner<'findLost'> = (_, { reader, progress, adopt }) => {
  let count = 0;
  for (const lost of findLost(reader.disk, { progress })) {
    if (!lost) continue;
    adopt(lost);
    count++;
  }
  return count === 0 ? 'Found no lost volumes' : `Found ${plural(count, 'lost volume')}`;
};
