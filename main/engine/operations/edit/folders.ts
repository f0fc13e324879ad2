import { joinPath, splitPath } from '../../../../shared/paths';
import { printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import type { Editor } from '../../fs/api/editor';
import { MAX_DEPTH } from '../../fs/api/walk';

export function tooDeep(top: string): StrataError {
  return new StrataError(`folders nest more than ${MAX_DEPTH} deep in ${printable(top)}`, 'ELOOP');
}

/** Refuses a folder that is nested deeper than a walk of the volume would go. */
export function checkDepth(path: string): void {
  const names = path.length < 2 * MAX_DEPTH ? [] : splitPath(path);
  if (names.length >= MAX_DEPTH) throw tooDeep(`/${names[0]}`);
}

/** Makes a folder and those above it that are missing, as `mkdir -p` does. */
export function makeFolders(editor: Editor, path: string): void {
  checkDepth(path);
  let folder = '/';
  for (const name of splitPath(path)) {
    folder = joinPath(folder, name);
    const type = editor.stat(folder)?.type;
    if (type === 'dir') continue;
    if (type) throw new StrataError(`${folder} is not a folder`, 'ENOTDIR');
    if (!editor.mkdir) throw new StrataError('this format has no folders', 'ENOTSUP');
    editor.mkdir(folder);
  }
}
