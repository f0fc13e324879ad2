import { joinPath } from '../../shared/paths';
import { printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import type { FileNode } from '../engine/fs/api/node';
import { childOf, type Entry, type ExtraEntries } from '../engine/fs/api/walk';

/** The most symlinks that one lookup follows. Linux has the same limit. */
const MAX_LINKS = 40;

/** A name that cannot be typed may be given as `ls` prints it, with `\xNN` and `\uNNNN`. */
function childAsTyped(folder: FileNode, name: string): FileNode | undefined {
  const exact = childOf(folder, name);
  if (exact || !name.includes('\\')) return exact;
  for (const child of folder.children()) if (printable(child.name) === name) return child;
  return undefined;
}

/**
 * Finds a path as a shell would with the volume mounted at `/`. Symlinks along the path are followed inside the volume.
 * A symlink in the last position is followed only if `follow` is set or a slash comes after it. The returned entry's
 * path has the symlinks resolved. `extra` is searched first, since the folder's own entries may be unreadable.
 */
export function findEntry(root: FileNode, path: string, follow = false, extra?: ExtraEntries): Entry {
  const trail: Entry[] = [{ path: '/', node: root }];
  const names = path.split('/');
  let links = 0;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    const folder = trail.at(-1)!;
    if (folder.node.type !== 'dir') throw new StrataError(`${folder.path} is not a folder`, 'ENOTDIR');
    if (name === '..' && trail.length > 1) trail.pop();
    if (name === '' || name === '.' || name === '..') continue;
    const added = extra?.(folder.path).find((each) => each.name === name || printable(each.name) === name);
    const node = added ?? childAsTyped(folder.node, name);
    if (!node) {
      const via = links > 0 ? `${path} leads through a symlink, but ` : '';
      throw new StrataError(`${via}there is no "${name}" in ${folder.path}; "strata ls" shows what is there`, 'ENOENT');
    }
    if (node.type !== 'symlink' || (names.length === 0 && !follow)) {
      trail.push({ path: joinPath(folder.path, node.name), node });
      continue;
    }
    if (++links > MAX_LINKS) throw new StrataError(`${path} leads through a loop of symlinks`, 'ELOOP');
    const target = node.target?.() ?? '';
    if (target.startsWith('/')) trail.length = 1;
    names.unshift(...target.split('/'));
  }
  return trail.at(-1)!;
}
