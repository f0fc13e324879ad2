import type { StructurePath } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { lastAtOrBefore } from '../../core/ranges';
import { extentTreePieces } from './extent-tree';
import type { Inode } from './filesystem';
import { indirectPieces } from './indirect';
import type { BlockRun, Piece } from './block-run';

/** What an inode's block map or extent tree holds, in file order. Holes are the gaps. */
export function piecesOf(inode: Inode): Iterable<Piece> {
  const { storage } = inode;
  return storage === 'extents' ? extentTreePieces(inode) : storage === 'blocks' ? indirectPieces(inode) : [];
}

export function inodePath(number: number, ...below: StructurePath): StructurePath {
  return ['inodes', String(number), ...below];
}

/** Random access to the blocks of a folder or a journal. It maps only as far as it is asked. */
export class BlockMap {
  private readonly runs: Exclude<Piece, { kind: 'index' }>[] = [];
  private readonly pending: Iterator<Piece>;

  constructor(private readonly inode: Inode) {
    this.pending = piecesOf(inode)[Symbol.iterator]();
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
  for (const piece of piecesOf(inode)) {
    if (piece.kind === 'index' || piece.kind === 'unwritten') continue;
    if (piece.logical >= blocks) return;
    if (piece.kind === 'lost') inode.report(piece.reason);
    else yield { ...piece, count: Math.min(piece.count, blocks - piece.logical) };
  }
}
