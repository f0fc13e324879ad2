import type { Progress } from '../../core/progress';
import { findUnreachable, type UnreachableFormat, type UnreachableNode } from '../common/dos/unreachable';
import { parseDirectory } from './directory';
import { dotEntries, isDirectorySector } from './directory-sector';
import { FatNode, isGarbage } from './node';

export function unreachableEntries(root: FatNode, progress?: Progress): Iterable<UnreachableNode> {
  const { context } = root;
  const format: UnreachableFormat<FatNode> = {
    hasDotEntries: true,
    isDirectorySector,
    dotEntries,
    systemRuns: [],
    freeRuns: (run) => context.store.layout.active.freeRuns(run),
    *nodesIn(folder, slots) {
      for (const item of parseDirectory(slots)) {
        if (item.kind === 'entry' && !isGarbage(context.geometry, item)) yield new FatNode(context, folder, item);
      }
    },
    folderAt: (allocation) => new FatNode(context, undefined, undefined, allocation),
  };
  return findUnreachable(root, format, progress);
}
