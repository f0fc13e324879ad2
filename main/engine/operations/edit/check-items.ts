/* The checks that run before a copy into a volume writes anything. */

import type { FileType } from '../../../../shared/model';
import { parentPath } from '../../../../shared/paths';
import { formatSize, printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import type { Editor } from '../../fs/api/editor';
import { checkDepth } from './folders';
import type { CopyOptions, CopyItems, ListedItem } from './items';

function checkParent(editor: Editor, path: string): void {
  const parent = parentPath(path);
  const type = editor.stat(parent)?.type;
  if (!type) throw new StrataError(`there is no folder ${parent}; make it first`, 'ENOENT');
  if (type !== 'dir') throw new StrataError(`${parent} is not a folder`, 'ENOTDIR');
}

function checkPlace(editor: Editor, { path, kind }: ListedItem, type: FileType | undefined, replace: boolean): void {
  if (type && type !== 'dir' && !replace)
    throw new StrataError(`${path} already exists; choose another name`, 'EEXIST');
  if (type === 'dir' && kind !== 'dir') {
    throw new StrataError(`${path} is a folder; give the whole path that the file is to have`, 'EISDIR');
  }
  if (kind !== 'dir' || type === 'dir') return;
  if (type) throw new StrataError(`${path} is not a folder; remove it, or choose another path`, 'ENOTDIR');
  if (!editor.mkdir) throw new StrataError(`this format has no folders, so ${path} cannot be made`, 'ENOTSUP');
}

/** Refuses two names that the format treats as the same, since the second would silently replace the first. */
function checkName(editor: Editor, { path, kind }: ListedItem, paths: Map<string, string>): void {
  if (!editor.pathKey || (kind === 'symlink' && !editor.symlink) || (kind === 'special' && !editor.mknod)) return;
  const key = editor.pathKey(path);
  const other = paths.get(key) ?? path;
  if (other !== path) {
    throw new StrataError(
      `${printable(other)} and ${printable(path)} are one name in this format; rename one of them`,
      'EEXIST',
    );
  }
  paths.set(key, path);
}

/** Throws if the copy is sure to fail. Otherwise it gives the number of bytes to be written. */
export function checkItems(editor: Editor, items: CopyItems, { parents, replace = true }: CopyOptions): number {
  const paths = new Map<string, string>();
  const seen = new Set<string | undefined>();
  let needsParent = !parents;
  /** The path prefix of a folder that does not exist yet. Paths under it need not be looked up. */
  let absent: string | undefined;
  let total = 0;
  let replaced = 0;
  items.list((item) => {
    if (needsParent) checkParent(editor, item.path);
    needsParent = false;
    if (item.kind === 'dir') checkDepth(item.path);
    checkName(editor, item, paths);
    const isAbsent = absent !== undefined && item.path.startsWith(absent);
    const old = isAbsent ? undefined : editor.stat(item.path);
    checkPlace(editor, item, old?.type, replace);
    if (item.kind !== 'dir') replaced += old?.size ?? 0;
    else if (!old && !isAbsent) absent = `${item.path}/`;
    if (item.kind !== 'file' || seen.has(item.identity)) return;
    if (editor.link && item.identity !== undefined) seen.add(item.identity);
    total += item.stored;
  });
  const free = editor.freeBytes();
  if (total - replaced <= free) return total;
  const sizes = `${formatSize(total - replaced)} are needed and ${formatSize(free)} are free`;
  throw new StrataError(`the volume has no room: ${sizes}; delete files or snapshots, or use a larger image`, 'ENOSPC');
}
