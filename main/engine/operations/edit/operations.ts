/* Whole-tree operations over any Editor. None of them syncs. */

import { joinPath } from '../../../../shared/paths';
import { StrataError } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import type { Editor } from '../../fs/api/editor';
import { MAX_DEPTH } from '../../fs/api/walk';
import { tooDeep } from './folders';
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
  const due = [{ path: top, depth: 0, emptied: false }];
  for (let next = due.pop(); next; next = due.pop()) {
    const { path: at, depth, emptied } = next;
    if (!emptied && editor.stat(at)?.type === 'dir') {
      if (depth > MAX_DEPTH) throw tooDeep(top);
      due.push({ ...next, emptied: true });
      for (const name of editor.list(at).reverse())
        due.push({ path: joinPath(at, name), depth: depth + 1, emptied: false });
      continue;
    }
    progress(removed, undefined, at);
    editor.remove(at);
    removed++;
  }
  return removed;
}
