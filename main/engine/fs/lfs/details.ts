import type { Property } from '../../../../shared/model';
import { formatCount, formatHex, formatSize, formatTime, plural } from '../../../../shared/text';
import { attempt } from '../../core/errors';
import { properties } from '../../core/struct/properties';
import { freeBytes, spaceOf, statistics, totalsOf } from './accounting';
import type { StoredFile } from './file';
import { INODE_SIZE, SEGMENT, segmentOf } from './layout';
import type { LfsMount } from './mounted';
import { KIND } from './records';
import { pinnedSegments } from './snapshots';

export function fileDetails(file: StoredFile): Property[] {
  const { inode, kind } = file;
  return properties({
    Version: String(inode.i_version),
    Blocks: file.hasPointers && formatCount(inode.i_blocks),
    Index: kind === KIND.dir && (inode.i_depth === 0 ? 'None' : `Hashed, ${plural(inode.i_depth, 'level')}`),
    'Inode in segment': formatCount(Math.floor(file.address / SEGMENT)),
  });
}

/** Returns a few readable figures, and then the statistics of the specification's table 3.1 under its own names. */
function spaceDetails(fs: LfsMount): Property[] {
  const { tree, superblock, head, usedInodes } = fs.state;
  const totals = totalsOf(tree.ifile, pinnedSegments(tree, fs.snapshots(), fs.report));
  const space = spaceOf(totals);
  const now = { ...superblock, counter: head.counter, inodes: tree.ifile.inodes.count, usedInodes };
  return [
    ...properties({
      'Live data': formatSize(totals.liveUnits * INODE_SIZE),
      Free: formatSize(freeBytes(space)),
      'Pinned segments': totals.pinnedSegments > 0 && formatCount(totals.pinnedSegments),
      'Bad segments': totals.badSegments > 0 && formatCount(totals.badSegments),
    }),
    ...Object.entries(statistics(totals, space, now)).map(([label, value]) => ({ label, value: String(value) })),
  ];
}

export function volumeDetails(fs: LfsMount): Property[] {
  const { superblock, head, commits } = fs.state;
  return [
    ...properties({
      'Volume id': formatHex(superblock.s_volume_id, 8),
      State: commits === 0 ? 'Clean' : `Not closed cleanly; ${plural(commits, 'commit')} rolled forward in memory`,
      'Last sync': formatCount(head.sync),
      'Last written': formatTime({ seconds: superblock.s_wtime, nanoseconds: 0 }),
      'Log head': `Block ${formatCount(head.block)}, in segment ${formatCount(segmentOf(head.block))}`,
      Snapshots: formatCount(fs.snapshots().length),
    }),
    ...(attempt(fs.report, 'the ifile', () => spaceDetails(fs)) ?? []),
  ];
}
