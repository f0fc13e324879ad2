import type { Progress } from '../../core/progress';
import { findUnreachable, type UnreachableFormat, type UnreachableNode } from '../common/dos/unreachable';
import { hasGoodChecksum } from './checksum';
import { parseDirectory, parseFile } from './directory';
import { isDirectorySector } from './directory-sector';
import { ExfatNode } from './node';
import { TYPE } from './records';
import { allocationOf } from './system-files';

export function unreachableEntries(root: ExfatNode, progress?: Progress): Iterable<UnreachableNode> {
  const { context } = root;
  const { system, store } = context;
  // Only the bitmap says what is in use, and a zeroed root folder no longer leads to it.
  if (system.slots(TYPE.bitmap).length === 0) return [];
  const systemSlots = [...system.slots(TYPE.bitmap), ...system.slots(TYPE.upCase)];
  const format: UnreachableFormat<ExfatNode> = {
    hasDotEntries: false,
    isDirectorySector,
    dotEntries: () => undefined,
    systemRuns: systemSlots.flatMap((slot) => store.chain(allocationOf(slot)).runs),
    freeRuns: (run) => system.freeRuns(run),
    *nodesIn(folder, slots) {
      for (const entries of parseDirectory(slots)) {
        const set = entries.inUse && entries.type === TYPE.file ? parseFile(entries) : 'is no live file';
        if (typeof set !== 'string' && hasGoodChecksum(set.slots)) yield new ExfatNode(context, folder, set);
      }
    },
    folderAt: (allocation) => new ExfatNode(context, undefined, undefined, allocation),
  };
  return findUnreachable(root, format, progress);
}
