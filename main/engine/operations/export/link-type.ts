import { posix } from 'node:path';
import { parentPath } from '../../../../shared/paths';
import { quietly } from '../../core/quietly';
import type { FileNode } from '../../fs/api/node';
import { childOf } from '../../fs/api/walk';

/** Windows has one kind of symlink for files and another for folders. */
export type LinkType = 'file' | 'dir';

const MAX_LINKS = 16;

/** Follows a symlink's target within its own volume, never on the host. A target that is not there counts as a file. */
export function linkTypeOf(root: FileNode, linkPath: string, target: string): LinkType {
  const namesOf = (path: string): string[] => path.split(posix.sep).filter((name) => name !== '' && name !== '.');
  const follow = (): LinkType => {
    let trail = [root];
    const names = namesOf(posix.isAbsolute(target) ? target : `${parentPath(linkPath)}/${target}`);
    for (let links = 0, name; (name = names.shift()) !== undefined;) {
      if (name === '..') {
        if (trail.length > 1) trail.pop();
        continue;
      }
      const node = childOf(trail.at(-1)!, name);
      if (node?.type === 'dir') {
        trail.push(node);
        continue;
      }
      if (node?.type !== 'symlink' || ++links > MAX_LINKS) return 'file';
      const next = node.target?.() ?? '';
      if (posix.isAbsolute(next)) trail = [root];
      names.unshift(...namesOf(next));
    }
    return 'dir';
  };
  return quietly(follow) ?? 'file';
}
