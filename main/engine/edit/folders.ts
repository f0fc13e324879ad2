import { joinPath, splitPath } from '../../../shared/paths';
import { StrataError } from '../errors';
import type { Editor } from '../volume/editor';

/** Makes a folder and those above it that are missing, as `mkdir -p` does. */
export function makeFolders(editor: Editor, path: string): void {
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
