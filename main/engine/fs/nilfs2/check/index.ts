import type { ByteRange } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { attempt, damage, note, type Report } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import { quiet } from '../../../core/quietly';
import { lastAtOrBefore } from '../../../core/ranges';
import { extentsOf } from '../../api/content';
import type { FileNode } from '../../api/node';
import { Walker, type Entry } from '../../api/walk';
import { liveTree, Tree, type FileSystem, type PlacedCheckpoint } from '../filesystem';
import { CHECKPOINT } from '../records';
import { NilfsNode } from '../node';
import { checkHeaders, Links } from './counts';
import { VerifiedLogs } from './logs';

/**
 * The most earlier checkpoints to examine. Each takes a walk of its whole tree, and a volume may have many thousands.
 */
const MAX_EARLIER = 64;

/** The root and all below it, each with the inode of its folder. */
function* entriesOf(tree: Tree, report: Report): Generator<Entry & { folder?: number }> {
  const root = { path: '/', node: new NilfsNode(tree) };
  yield root;
  const walker = new Walker(root, { report });
  const folders = [root.node.id];
  for (let node; (node = walker.next());) {
    folders[walker.depth] = node.id;
    yield { path: walker.prefix + node.name, node, folder: folders[walker.depth - 1] };
  }
}

/**
 * The ranges that a file depends on: its data, its B-tree and its inode. `lost` is called for what cannot be mapped.
 */
function* partsOf(node: FileNode, lost: (reason: string) => void): Generator<[name: string, range: ByteRange]> {
  for (const extent of extentsOf(node)) {
    if (extent.kind === 'unreadable') lost(extent.reason);
    else if (extent.kind === 'data') yield [node.type === 'dir' ? 'list of entries' : 'data', extent];
  }
  for (const part of node.overhead!()) if (part.kind === 'file-metadata') yield ['B-tree', part];
  yield ['inode', node.definitions()[0]!];
}

class FileCheck {
  /** The file versions that were already reported, so that another checkpoint does not report them again. */
  private readonly reported = new Set<string>();
  private done = 0;

  constructor(
    private readonly fs: FileSystem,
    private readonly logs: VerifiedLogs,
    private readonly progress: Progress,
  ) {}

  live(): Links {
    const tree = liveTree(this.fs);
    const links = new Links(tree);
    for (const { path, node, folder } of entriesOf(tree, this.fs.report)) {
      links.add(node, folder);
      attempt(this.fs.report, path, () => {
        this.examine(path, node, true);
        if (node.type === 'symlink') node.target!();
      });
    }
    return links;
  }

  /** The cleaner may have taken any of its blocks, so only those in bad logs count. */
  earlier(checkpoint: PlacedCheckpoint): void {
    for (const { path, node } of entriesOf(new Tree(this.fs, checkpoint), quiet)) {
      const where = `${path} at checkpoint ${checkpoint.cp_cno}`;
      attempt(quiet, where, () => this.examine(where, node, false));
    }
  }

  private examine(where: string, node: FileNode, live: boolean): void {
    const { report } = this.fs;
    this.progress(this.done++, undefined, where);
    const version = (): string => `${node.id}:${node.revision!()}`;
    if (!live && this.reported.has(version())) return;
    let lost: string | undefined;
    for (const [part, range] of partsOf(node, (reason) => (lost ??= reason))) {
      const doubt = this.logs.doubtAbout(range, live);
      if (!doubt) continue;
      report(damage(`its ${part} may be wrong: it lies in ${doubt}`, where, range.offset));
      this.reported.add(version());
      break;
    }
    if (live && lost) report(damage(lost, where));
  }
}

/** The snapshots, and for each bad log the first surviving checkpoint that can hold its blocks. */
function affectedCheckpoints(fs: FileSystem, affected: ReadonlySet<number>): PlacedCheckpoint[] {
  if (affected.size === 0) return [];
  const all = fs.checkpoints();
  const firsts = new Set([...affected].map((cno) => lastAtOrBefore(all.length, (at) => all[at]!.cp_cno, cno - 1) + 1));
  return all.filter(({ cp_flags }, index) => firsts.has(index) || cp_flags & CHECKPOINT.snapshot);
}

function checkEarlier(fs: FileSystem, files: FileCheck, affected: ReadonlySet<number>): void {
  const earlier = affectedCheckpoints(fs, affected);
  for (const checkpoint of earlier.slice(0, MAX_EARLIER)) files.earlier(checkpoint);
  if (earlier.length <= MAX_EARLIER) return;
  fs.report(note(`${plural(earlier.length - MAX_EARLIER, 'more checkpoint')} may hold affected files`, 'the cpfile'));
}

/** Verifies every log in use, names the files that rest on one that fails, and recomputes the volume's counts. */
export function check(open: (report: Report) => FileSystem, report: Report, progress: Progress = noProgress): void {
  let problems = 0;
  const fs = open((problem) => {
    problems++;
    report(problem);
  });
  const logs = new VerifiedLogs(fs, progress);
  checkHeaders(fs);
  const files = new FileCheck(fs, logs, progress);
  const before = problems;
  const links = files.live();
  // Each name that damage hides would otherwise be reported again, as a wrong count.
  if (problems === before) attempt(report, 'the ifile', () => links.check());
  checkEarlier(fs, files, logs.affected);
}
