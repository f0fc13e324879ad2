import { joinPath } from '../../../../shared/paths';
import { printable } from '../../../../shared/text';
import { StrataError } from '../../../engine/core/errors';
import type { Editor } from '../../../engine/fs/api/editor';
import { normalPath } from '../../../engine/operations/edit/items';
import type { EditInput } from '../../protocol';

/**
 * Joins a folder and a name that the user typed. The name must be a single path component, so that it cannot lead out
 * of the folder.
 */
export function pathIn(folder: string, name: string): string {
  if (name === '' || name === '.' || name === '..' || /[/\0]/.test(name)) {
    throw new StrataError(
      `“${printable(name)}” cannot be a name; give one with no “/”, other than “.” and “..”`,
      'EINVAL',
    );
  }
  return joinPath(normalPath(folder), name);
}

export function mustBeFree(editor: Editor, path: string): string {
  if (editor.stat(path)) throw new StrataError(`${printable(path)} already exists; choose another name`, 'EEXIST');
  return path;
}

/**
 * Returns the path for a new entry called `name`. On a clash, that is "notes (2).txt" to keep both, or undefined to
 * skip the entry.
 */
export function destinationFor(
  editor: Editor,
  folder: string,
  name: string,
  { existing }: EditInput,
): string | undefined {
  const path = pathIn(folder, name);
  if (existing === undefined) return mustBeFree(editor, path);
  if (existing === 'replace' || !editor.stat(path)) return path;
  if (existing === 'skip') return undefined;
  const dot = name.lastIndexOf('.');
  const [stem, extension] = dot > 0 ? [name.slice(0, dot), name.slice(dot)] : [name, ''];
  for (let count = 2; ; count++) {
    const other = pathIn(folder, `${stem} (${count})${extension}`);
    if (!editor.stat(other)) return other;
  }
}
