import type { ScanHit } from '../../../../../shared/model';
import type { Progress } from '../../../core/progress';
import { quietly } from '../../../core/quietly';
import type { Source } from '../../../core/source';
import type { RepairOverlay } from '../../api/rescue';
import { Blocks } from '../blocks';
import { liveUnits } from '../ifile';
import { ROOT_INODE } from '../layout';
import { hasFlag, type PartialSegment } from '../partial';
import { headAfter, rollForward } from '../roll-forward';
import { unsupportedFeature } from '../superblock';
import { LfsTree } from '../tree';
import { findLog, type FoundLog } from './found-log';
import { leastSegmentCount, segmentCountAt } from './geometry';
import { serialOf } from './logged-inodes';
import { storeIfile, treeFromInodes } from './new-ifile';
import { superblocksFor } from './superblocks';

/**
 * How many syncs to try. Each try rolls the log forward, and an older ifile is hardly better than rebuilding from the
 * inodes.
 */
const SYNCS_TRIED = 16;

interface Candidate {
  sync: PartialSegment;
  tree: LfsTree;
  /** The serial that roll-forward gets to. */
  reach: number;
}

/**
 * Tries one sync. Returns undefined unless its ifile is intact and none of the segments that its files use has been
 * reused.
 */
function candidateAt(log: FoundLog, sync: PartialSegment, count: number): Candidate | undefined {
  const treeOn = (source: Source): LfsTree => new LfsTree(new Blocks(source, count), sync.extension.x_ifile_addr, 63);
  const { file } = treeOn(log.archive.sourceAt(serialOf(sync))).ifile;
  for (const mapped of file.mapped()) file.contentOf(mapped, mapped.address);
  const rolled = treeOn(log.source);
  const { head } = rollForward(rolled, log.volumeId, headAfter(sync));
  for (const [segment, usage] of rolled.ifile.touchedSegments()) {
    if (liveUnits(usage) > 0 && (log.counters.get(segment) ?? 0) > usage.su_counter) return undefined;
  }
  return { sync, tree: treeOn(log.source), reach: head.serial };
}

function fromIfile(log: FoundLog, { tree, sync }: Candidate, whole: boolean): RepairOverlay {
  const from = whole ? 'its segment summaries' : `its segment summaries, as of sync ${sync.extension.x_sync}`;
  return { from, patches: superblocksFor(log, tree, sync) };
}

function fromInodes(log: FoundLog, tree: LfsTree): RepairOverlay | undefined {
  const ifile = storeIfile(tree);
  if (!ifile) return undefined;
  const patches = [...ifile, ...superblocksFor(log, tree, log.partials.at(-1)!)].sort((a, b) => a.offset - b.offset);
  const fits = patches.every(({ offset, bytes }) => offset + bytes.length <= log.source.size);
  return fits ? { from: 'the inodes in its log', patches } : undefined;
}

/**
 * Rebuilds a volume that has no superblock. In order of preference it uses an ifile from which the log rolls forward to
 * its end, the last copy of each inode, or an older sync.
 */
export function rebuild(source: Source, hits: readonly ScanHit[], progress: Progress): RepairOverlay | undefined {
  const log = findLog(source, hits, progress);
  if (!log || (log.survivor && unsupportedFeature(log.survivor, true))) return undefined;
  const newestFirst = [...log.partials].reverse();
  const syncs = newestFirst.filter(({ extension }) => extension.x_ifile_addr !== 0);
  const lastChange = newestFirst.find(
    (partial) =>
      hasFlag(partial, 'commit') && partial.extension.x_ifile_addr === 0 && quietly(() => log.archive.body(partial)),
  );
  let count = log.survivor?.s_segment_count;
  for (const sync of syncs) count ??= quietly(() => segmentCountAt(log, sync));
  count ??= leastSegmentCount(log);
  if (count === undefined) return undefined;
  const segments = count;
  let older: Candidate | undefined;
  for (const [index, sync] of syncs.slice(0, SYNCS_TRIED).entries()) {
    progress(index, SYNCS_TRIED, 'ifiles');
    const candidate = quietly(() => candidateAt(log, sync, segments));
    // Anything after the very last sync that cannot be rolled forward was torn by a crash.
    const isLast = index === 0 && newestFirst[0]!.extension.x_sync <= sync.extension.x_sync + 1;
    if (candidate && (isLast || !lastChange || candidate.reach >= serialOf(lastChange)))
      return fromIfile(log, candidate, true);
    if ((older = candidate)) break;
  }
  const tree = treeFromInodes(log, count, progress);
  const hasRoot = tree.ifile.inodes.get(ROOT_INODE).it_address !== 0;
  return (hasRoot || !older ? fromInodes(log, tree) : undefined) ?? (older && fromIfile(log, older, false));
}
