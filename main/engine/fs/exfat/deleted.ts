import type { Progress } from '../../core/progress';
import type { DeletedEntry } from '../api/deleted';
import type { Chain } from '../common/dos/chain';
import { chainOf, FreeSpace, walkDeleted, type ListedEntry } from '../common/dos/deleted';
import type { UnitRange } from '../common/usage';
import { hasGoodChecksum } from './checksum';
import { parseDirectory, parseFile } from './directory';
import { ExfatNode } from './node';
import { TYPE } from './records';

export function deletedEntries(root: ExfatNode, progress?: Progress): Iterable<DeletedEntry> {
  const free = new FreeSpace(root.store.heap, (run) => root.context.system.freeRuns(run));
  return walkDeleted(root, (folder) => list(folder, free), progress);
}

function* list(folder: ExfatNode, free: FreeSpace): Generator<ListedEntry<ExfatNode>> {
  for (const entries of folder.entries(parseDirectory)) {
    const set = entries.type === TYPE.file ? parseFile(entries) : 'is no file';
    if (typeof set === 'string') continue;
    const make = (): ExfatNode => new ExfatNode(folder.context, folder, set);
    const node = make();
    if (entries.inUse && !folder.isDeleted) {
      if (node.type === 'dir') yield { node };
      continue;
    }
    // In a deleted folder, only the checksum shows that these bytes are still entries.
    const sound = hasGoodChecksum(set.slots);
    if (!sound && folder.isDeleted) continue;
    const whole = !node.chain.fault;
    const [chain, ...others] = whole ? [node.chain] : free.possibleLayouts(node.allocation.first, node.size);
    const layout = whole && sound ? 'recorded' : 'assumed';
    if (node.type === 'dir') yield { node: node.deletedAt(stillFree(chain!, free)), layout };
    else yield { node: node.deletedAt(chain!), layout, alternatives: others.map((each) => make().deletedAt(each)) };
  }
}

/** Returns a deleted folder's clusters up to the first reused one, which could list another folder's entries. */
function stillFree({ runs }: Chain, free: FreeSpace): Chain {
  const kept: UnitRange[] = [];
  for (const { first, count } of runs) {
    if (!free.has(first)) break;
    const run = free.take(first, count)[0]!;
    kept.push(run);
    if (run.count < count) break;
  }
  return chainOf(kept);
}
