/* Whole-tree operations over any Editor. None of them syncs. */

import { joinPath } from '../../../shared/paths';
import { StrataError } from '../errors';
import { noProgress, type Progress } from '../progress';
import type { Editor } from '../volume/editor';
import { MAX_DEPTH } from '../volume/walk';
import { normalPath } from './items';

export { makeFolders } from './folders';
export { importPath, type ImportOptions } from './import';
export type { CopyOptions, CopySummary } from './items';
export { restore } from './restore';

/** Removes `path` and all below it, and gives the number of entries removed, which `progress` counts too. */
export function removeTree(editor: Editor, path: string, progress: Progress = noProgress): number {
  const top = normalPath(path);
  if (top === '/') throw new StrataError('the root folder cannot be removed; name what is in it', 'EBUSY');
  let removed = 0;
  const remove = (at: string, depth: number): void => {
    if (depth > MAX_DEPTH) throw new StrataError(`folders nest more than ${MAX_DEPTH} deep in ${top}`, 'ELOOP');
    if (editor.stat(at)?.type === 'dir') for (const name of editor.list(at)) remove(joinPath(at, name), depth + 1);
    progress(removed, undefined, at);
    editor.remove(at);
    removed++;
  };
  remove(top, 0);
  return removed;
}
