import type { StructurePath } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { lastAtOrBefore } from '../../core/ranges';
import { walkExtentTree } from './extent-tree';
import type { Inode } from './filesystem';
import { walkIndirectBlocks } from './indirect';
import type { BlockRun, MappingItem } from './block-run';

/** What an inode's block map or extent tree holds, in file order. Holes are the gaps. */
export function mappingOf(inode: Inode): Iterable<MappingItem> {
  const { storage } = inode;
  return storage === 'extents' ? walkExtentTree(inode) : storage === 'blocks' ? walkIndirectBlocks(inode) : [];
}

export function inodePath(number: number, ...below: StructurePath): StructurePath {
  return ['inodes', String(number), ...below];
}

/** Random access to the blocks of a folder or a journal. It maps only as far as it is asked. */
export class BlockMap {
  private readonly runs: Exclude<MappingItem, { kind: 'index' }>[] = [];
  private readonly pending: Iterator<MappingItem>;

  constructor(private readonly inode: Inode) {
    this.pending = mappingOf(inode)[Symbol.iterator]();
  }

  /** The block that holds block `logical` of the file. Undefined in a hole. */
  find(logical: number): number | undefined {
    const { runs } = this;
    while ((runs.at(-1)?.logical ?? -1) < logical) {
      const next = this.pending.next();
      if (next.done) break;
      if (next.value.kind !== 'index') runs.push(next.value);
    }
    const run = runs[lastAtOrBefore(runs.length, (index) => runs[index]!.logical, logical)];
    if (!run || logical >= run.logical + run.count || run.kind === 'unwritten') return undefined;
    if (run.kind === 'lost') throw new DamageError(run.reason);
    return run.block + logical - run.logical;
  }

  require(logical: number): number {
    const block = this.find(logical);
    if (block === undefined) throw this.inode.damage(`its block ${logical} is missing`);
    return block;
  }
}

/** The written runs within an inode's size. What is lost is reported. */
export function* writtenRuns(inode: Inode): Generator<BlockRun> {
  const blocks = Math.ceil(inode.size / inode.fs.geometry.blockSize);
  for (const item of mappingOf(inode)) {
    if (item.kind === 'index' || item.kind === 'unwritten') continue;
    if (item.logical >= blocks) return;
    if (item.kind === 'lost') inode.report(item.reason);
    else yield { ...item, count: Math.min(item.count, blocks - item.logical) };
  }
}
