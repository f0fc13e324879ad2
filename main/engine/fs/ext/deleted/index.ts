import { noProgress, type Progress } from '../../../core/progress';
import { quiet, quietly } from '../../../core/quietly';
import { ORPHANS, type DeletedEntry } from '../../api/deleted';
import { isDeletedButOpen } from '../allocation';
import { FileSystem } from '../filesystem';
import { INCOMPAT } from '../flags';
import { mappingOf } from '../mapping';
import { hasContent, generationsOf, type InodeGeneration } from './generations';
import { NOW, JournalCopies } from './journal-copies';
import { DeletedNames } from './names';
import { DeletedNode, rebuiltNode } from './nodes';
import { Orphans, type Orphan } from './orphans';
import { pointerBlocksIn, type PointerBlock } from './pointer-blocks';

/** Returns undefined for a file whose block map is gone, so that it is not mistaken for an empty file. */
function deadEntry(generation: InodeGeneration, names: DeletedNames, id: number): DeletedEntry | undefined {
  const { inode } = generation;
  const named = names.isNamed(generation);
  const wasEmpty = inode.size === 0 && inode.links > 0;
  if (inode.type === 'dir' ? !named && !hasContent(inode) : !hasContent(inode) && !(wasEmpty && named))
    return undefined;
  const path = names.pathOf(generation);
  const node = new DeletedNode(inode, path.slice(path.lastIndexOf('/') + 1), id);
  // This makes an impossible size throw here, and not later in the caller.
  node.stat();
  if (generation.time !== NOW) return { path, named, node, method: 'journal', layout: 'recorded' };
  return { path, named, node, method: 'dead inode', layout: isDeletedButOpen(inode) ? 'verified' : 'recorded' };
}

function orphanEntry(fs: FileSystem, { block, layouts }: Orphan): DeletedEntry {
  const { first, count } = layouts[0]!.at(-1)!;
  const last = fs.block(first + count - 1);
  let used = last.length;
  // A mapped block holds at least one byte of its file.
  while (used > 1 && last[used - 1] === 0) used--;
  const trims = [...new Set([last.length - used, 0])];
  const [node, ...alternatives] = layouts.flatMap((runs) => trims.map((trim) => rebuiltNode(fs, block, runs, trim)));
  const path = `${ORPHANS}/${node!.name}`;
  return { path, named: false, node: node!, method: 'indirect block', layout: 'assumed', alternatives };
}

/** Finds deleted files from freed inodes, then from old inodes in the journal, and then from indirect blocks alone. */
export function* deletedIn(volume: FileSystem, progress: Progress = noProgress): Generator<DeletedEntry> {
  const { source, geometry } = volume;
  const { blockCount, sb } = geometry;
  const groupCount = geometry.groupsWithin(source.size);
  const fs = new FileSystem(source, geometry, quiet);
  const searchesFreeSpace = !geometry.incompat(INCOMPAT.extent);
  const steps = groupCount * (searchesFreeSpace ? 2 : 1);
  const journal = new JournalCopies(fs);
  const generations = generationsOf(journal, (group) => progress(group + 1, steps));
  const dead = [...generations.values()].flat().filter(({ alive }) => !alive);
  const names = dead.length > 0 ? new DeletedNames(journal, generations) : undefined;
  const explained = new Set<number>();
  // An inode number may have been used by several files, so these ids start above those of inodes and of rebuilt files.
  let id = sb.s_inodes_count + blockCount;
  for (const generation of dead) {
    const entry = quietly(() => deadEntry(generation, names!, ++id));
    if (!entry) continue;
    for (const item of mappingOf(generation.inode)) if (item.kind === 'index') explained.add(item.block);
    yield entry;
  }
  if (!searchesFreeSpace) return;
  const found = new Map<number, PointerBlock>();
  for (let group = 0; group < groupCount; group++) {
    for (const each of pointerBlocksIn(fs, group)) if (!explained.has(each.block)) found.set(each.block, each);
    progress(groupCount + group + 1, steps);
  }
  for (const orphan of new Orphans(fs, found).files()) {
    const entry = quietly(() => orphanEntry(fs, orphan));
    if (entry) yield entry;
  }
}
