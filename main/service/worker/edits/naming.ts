import { baseName, joinPath, parentPath } from '../../../../shared/paths';
import { printable } from '../../../../shared/text';
import { StrataError } from '../../../engine/core/errors';
import { bufferSource } from '../../../engine/core/source';
import type { Editor } from '../../../engine/fs/api/editor';
import { normalPath } from '../../../engine/operations/edit/items';
import { removeTree } from '../../../engine/operations/edit/operations';
import { subjectOf } from '../../titles';
import type { EditRunner } from './context';
import { mustBeFree, pathIn, destinationFor } from './destinations';

/**
 * Drops the paths that lie below another path in the list. It first checks that all exist, so that an edit with a wrong
 * path changes nothing.
 */
function outermost(editor: Editor, paths: string[]): string[] {
  const all = new Set(paths.map(normalPath));
  const covered = (path: string): boolean => path !== '/' && (all.has(parentPath(path)) || covered(parentPath(path)));
  for (const path of all) if (!editor.stat(path)) throw new StrataError(`there is no ${printable(path)}`, 'ENOENT');
  return [...all].filter((path) => !covered(path));
}

/** Renames an entry. If both paths are folders, it merges the first into the second. */
function merge(editor: Editor, from: string, to: string): void {
  if (editor.stat(from)?.type !== 'dir' || editor.stat(to)?.type !== 'dir') return editor.rename(from, to);
  for (const name of editor.list(from)) merge(editor, joinPath(from, name), joinPath(to, name));
  editor.remove(from);
}

export const newFolder: EditRunner<'newFolder'> = ({ folder, name }, { editor }) => {
  const path = mustBeFree(editor, pathIn(folder, name));
  editor.mkdir!(path);
  return { message: `Made the folder ${printable(name)}`, paths: [path] };
};

export const newFile: EditRunner<'newFile'> = ({ folder, name }, { editor }) => {
  const path = mustBeFree(editor, pathIn(folder, name));
  editor.writeFile(path, bufferSource(Buffer.alloc(0)));
  return { message: `Made the file ${printable(name)}`, paths: [path] };
};

export const rename: EditRunner<'rename'> = ({ path, name }, { editor }) => {
  const from = normalPath(path);
  const to = pathIn(parentPath(from), name);
  // In a case-insensitive format, a name that differs only in case finds the file itself, which is not a clash.
  const isOwn = baseName(from).toUpperCase() === name.toUpperCase() && !editor.list(parentPath(from)).includes(name);
  if (to !== from) editor.rename(from, isOwn ? to : mustBeFree(editor, to));
  return { message: `Renamed ${printable(baseName(from))} to ${printable(name)}`, paths: [to] };
};

export const move: EditRunner<'move'> = (request, { editor, input, progress }) => {
  const folder = normalPath(request.folder);
  const sources = outermost(editor, request.paths).filter((path) => parentPath(path) !== folder);
  for (const from of sources) {
    const to = joinPath(folder, baseName(from));
    if (`${folder}/`.startsWith(`${from}/`))
      throw new StrataError(`${printable(from)} cannot be moved into itself`, 'EINVAL');
    if (input.existing === 'replace' && from.startsWith(`${to}/`)) {
      throw new StrataError(`${printable(from)} cannot replace a folder that it lies in`, 'EINVAL');
    }
  }
  const paths: string[] = [];
  sources.forEach((from, done) => {
    progress(done, sources.length, from);
    const to = destinationFor(editor, folder, baseName(from), input);
    if (to === undefined) return;
    merge(editor, from, to);
    paths.push(to);
  });
  return { message: `Moved ${subjectOf(paths.map(baseName))} to ${printable(folder)}`, paths };
};

export const deleteEdit: EditRunner<'delete'> = ({ paths }, { editor, progress }) => {
  const tops = outermost(editor, paths);
  let removed = 0;
  for (const path of tops)
    removed += removeTree(editor, path, (done, _, at) => progress(removed + done, undefined, at));
  return { message: `Deleted ${subjectOf(tops.map(baseName))}`, paths: [] };
};
