import type { Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { FileNode } from '../api/node';
import type { Remnants } from '../common/deleted-from-history';
import { Blocks } from './blocks';
import { contentOf } from './content';
import { fileDetails } from './details';
import { StoredFile } from './file';
import { Past } from './history/log-archive';
import { INODE_SIZE, SEGMENT_BLOCKS, segmentOf } from './layout';
import { counterOf, partialEndingAt, type Partial } from './partial';
import { INODE_FLAG, KIND } from './records';
import { inodesIn, oldestFirst, serialOf, type LoggedInode } from './rescue/logged-inodes';
import { OldNames } from './rescue/old-names';
import { openForReading, type State } from './state';

/** Segments are first used in order, so any that the usage table does not know of follow those that it does. */
function survivingLog({ tree, head, superblock }: State, past: Past, progress: Progress): Partial[] {
  const { source, segmentCount } = tree.blocks;
  let known = segmentOf(head.block);
  for (const [segment, { su_counter }] of quietly(() => [...tree.ifile.touchedSegments()]) ?? []) {
    if (su_counter > 0) known = Math.max(known, segment);
  }
  const isWritten = (segment: number): boolean =>
    quietly(() => partialEndingAt(source, (segment + 1) * SEGMENT_BLOCKS))?.extension.x_volume_id ===
    superblock.s_volume_id;
  const log: Partial[] = [];
  // One that is not written may be a superblock's.
  for (let segment = 1; segment < segmentCount && segment <= known + 2; segment++) {
    progress(segment, known + 2, 'segment summaries');
    if (segment > known && !isWritten(segment)) continue;
    known = Math.max(known, segment);
    log.push(...(quietly(() => past.scan(segment)) ?? []));
  }
  return oldestFirst(log);
}

/** As `LfsNode` has it. */
function revisionOf({ address, partial }: LoggedInode): string {
  return `${counterOf(partial)}:${address}`;
}

function nodeOf(blocks: Blocks, copy: LoggedInode, name: string): FileNode {
  const file = new StoredFile(blocks, copy.inode, copy.address);
  return {
    name,
    id: file.number,
    type: 'file',
    stat: () => file.stat(),
    revision: () => revisionOf(copy),
    children: () => [],
    extents: () => contentOf({ blocks }, file),
    details: () => fileDetails(file),
    definitions: () => [{ offset: file.address, length: INODE_SIZE, label: `Dead inode ${file.number}` }],
  };
}

/** Every copy of a file's inode that the summaries list, whether or not an ifile still leads to it. */
export function deadInodes(disk: Source): Remnants {
  return function* (isKnown, progress) {
    const state = openForReading(disk, quiet);
    const past = new Past(state);
    const log = survivingLog(state, past, progress);
    const copies = log.flatMap((partial) => [...inodesIn(disk, partial)]).reverse();
    const keyOf = ({ inode }: LoggedInode): string => `${inode.i_ino}:${inode.i_version}`;
    const folders = new Set(copies.filter(({ inode }) => inode.i_mode >> 12 === KIND.dir).map(keyOf));
    const seen = new Set<string>();
    let names: OldNames | undefined;
    for (const [index, copy] of copies.entries()) {
      progress(index, copies.length, 'dead inodes');
      const { i_ino, i_version, i_mode, i_flags, i_links, i_size } = copy.inode;
      // New content is written to a nameless file first, and its stages are no versions.
      const isStage = i_links === 0 && seen.has(keyOf(copy));
      seen.add(keyOf(copy));
      if (i_mode >> 12 !== KIND.file || i_flags & INODE_FLAG.system || i_size === 0 || isStage) continue;
      if (isKnown(i_ino, revisionOf(copy)) || !quietly(() => past.body(copy.partial))) continue;
      const source = past.sourceAt(serialOf(copy.partial));
      names ??= new OldNames(state.tree, past, log, folders);
      const { path, named } = names.pathOf(i_ino, i_version, serialOf(copy.partial));
      const node = nodeOf(
        new Blocks(source, state.tree.blocks.segmentCount),
        copy,
        path.slice(path.lastIndexOf('/') + 1),
      );
      yield { source, path, named, node, method: 'dead inode', layout: 'verified' };
    }
  };
}
