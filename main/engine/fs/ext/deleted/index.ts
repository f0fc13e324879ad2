import { noProgress, type Progress } from '../../../core/progress';
import { quiet, quietly } from '../../../core/quietly';
import { ORPHANS, type DeletedEntry } from '../../api/deleted';
import { FileSystem } from '../filesystem';
import { INCOMPAT } from '../flags';
import { piecesOf } from '../mapping';
import { hasContent, livesOf, type Life } from './generations';
import { NOW, Past } from './journal-copies';
import { Names } from './names';
import { DeletedNode, rebuiltNode } from './nodes';
import { Orphans, type Orphan } from './orphans';
import { pointerBlocksIn, type PointerBlock } from './pointer-blocks';

/** Undefined for a file whose content is forgotten: it must not pass for an empty one. */
function deadEntry(life: Life, names: Names, id: number): DeletedEntry | undefined {
  const { inode } = life;
  const named = names.isNamed(life);
  const wasEmpty = inode.size === 0 && inode.links > 0;
  if (inode.type === 'dir' ? !named && !hasContent(inode) : !hasContent(inode) && !(wasEmpty && named))
    return undefined;
  const path = names.pathOf(life);
  const node = new DeletedNode(inode, path.slice(path.lastIndexOf('/') + 1), id);
  // An impossible size throws here, and not at the caller.
  node.stat();
  return { path, named, node, method: life.time === NOW ? 'dead inode' : 'journal', layout: 'recorded' };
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

/** Freed inodes, old inodes in the journal, and then what only indirect blocks tell of. */
export function* deletedIn(volume: FileSystem, progress: Progress = noProgress): Generator<DeletedEntry> {
  const { source, geometry } = volume;
  const { blockCount, sb } = geometry;
  const groupCount = geometry.groupsWithin(source.size);
  const fs = new FileSystem(source, geometry, quiet);
  const searchesFreeSpace = !geometry.incompat(INCOMPAT.extent);
  const steps = groupCount * (searchesFreeSpace ? 2 : 1);
  const past = new Past(fs);
  const lives = livesOf(past, (group) => progress(group + 1, steps));
  const dead = [...lives.values()].flat().filter(({ alive }) => !alive);
  const names = dead.length > 0 ? new Names(past, lives) : undefined;
  const explained = new Set<number>();
  // A number may have had several files, so the ids go past those of inodes and of rebuilt files.
  let id = sb.s_inodes_count + blockCount;
  for (const life of dead) {
    const entry = quietly(() => deadEntry(life, names!, ++id));
    if (!entry) continue;
    for (const piece of piecesOf(life.inode)) if (piece.kind === 'index') explained.add(piece.block);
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
