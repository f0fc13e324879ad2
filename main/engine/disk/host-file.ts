import { openCommitted } from '../blockstore/journal/file';
import { openStaged, type StageView } from '../blockstore/stage';
import type { Report } from '../errors';
import type { Medium } from './origin';

/** The one way to a host file's bytes, be it an image, a member of an array, or the outermost of nested images. */
export function openHostFile(path: string, report: Report, stage?: StageView): Medium {
  const image = openCommitted(path, report);
  try {
    const staged = stage && openStaged(image.source, stage);
    const close = (): void => {
      staged?.close();
      image.close();
    };
    return { source: staged?.source ?? image.source, container: 'raw', layers: () => [], close };
  } catch (error) {
    image.close();
    throw error;
  }
}
