import type { Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { FileNode } from '../api/node';
import type { Remnants } from '../common/deleted-from-history';
import { Blocks } from './blocks';
import { contentOf } from './content';
import { fileDetails } from './details';
import { StoredFile } from './file';
import { LogArchive } from './history/log-archive';
import { INODE_SIZE, SEGMENT_BLOCKS, segmentOf } from './layout';
import { counterOf, partialEndingAt, type PartialSegment } from './partial';
import { INODE_FLAG, KIND } from './records';
import { inodesIn, oldestFirst, serialOf, type LoggedInode } from './rescue/logged-inodes';
import { OldNames } from './rescue/old-names';
import { openForReading, type LfsState } from './state';

/**
 * Returns every partial segment still on disk, oldest first. Segments are first used in order, so any that the usage
 * table does not know of come right after those that it does.
 */
function survivingLog({ tree, head, superblock }: LfsState, archive: LogArchive, progress: Progress): PartialSegment[] {
  const { source, segmentCount } = tree.blocks;
  let known = segmentOf(head.block);
  for (const [segment, { su_counter }] of quietly(() => [...tree.ifile.touchedSegments()]) ?? []) {
    if (su_counter > 0) known = Math.max(known, segment);
  }
  const isWritten = (segment: number): boolean =>
    quietly(() => partialEndingAt(source, (segment + 1) * SEGMENT_BLOCKS))?.extension.x_volume_id ===
    superblock.s_volume_id;
  const log: PartialSegment[] = [];
  // Look two segments ahead, since one unwritten segment may just be a superblock's.
  for (let segment = 1; segment < segmentCount && segment <= known + 2; segment++) {
    progress(segment, known + 2, 'segment summaries');
    if (segment > known && !isWritten(segment)) continue;
    known = Math.max(known, segment);
    log.push(...(quietly(() => archive.scan(segment)) ?? []));
  }
  return oldestFirst(log);
}

/** Uses the same form as `LfsNode.revision`. */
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
    details: () => [{ label: 'Inode', value: String(file.number) }, ...fileDetails(file)],
    definitions: () => [{ offset: file.address, length: INODE_SIZE, label: `Dead inode ${file.number}` }],
  };
}

/** Finds every copy of a file's inode that the summaries list, whether or not an ifile still leads to it. */
export function deadInodes(disk: Source): Remnants {
  return function* (isKnown, progress) {
    const state = openForReading(disk, quiet);
    const archive = new LogArchive(state);
    const log = survivingLog(state, archive, progress);
    const copies = log.flatMap((partial) => [...inodesIn(disk, partial)]).reverse();
    const keyOf = ({ inode }: LoggedInode): string => `${inode.i_ino}:${inode.i_version}`;
    const folders = new Set(copies.filter(({ inode }) => inode.i_mode >> 12 === KIND.dir).map(keyOf));
    const seen = new Set<string>();
    let names: OldNames | undefined;
    for (const [index, copy] of copies.entries()) {
      progress(index, copies.length, 'dead inodes');
      const { i_ino, i_version, i_mode, i_flags, i_links, i_size } = copy.inode;
      // New content is first written to a nameless file, and those intermediate copies are not versions of the file.
      const isStage = i_links === 0 && seen.has(keyOf(copy));
      seen.add(keyOf(copy));
      if (i_mode >> 12 !== KIND.file || i_flags & INODE_FLAG.system || i_size === 0 || isStage) continue;
      if (isKnown(i_ino, revisionOf(copy)) || !quietly(() => archive.body(copy.partial))) continue;
      const source = archive.sourceAt(serialOf(copy.partial));
      names ??= new OldNames(state.tree, archive, log, folders);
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
