import type { StructurePath } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import type { Geometry } from './geometry';

/** `count` blocks of a file from its block `logical`, stored from `block` on. */
export interface BlockRun {
  logical: number;
  count: number;
  block: number;
}

/** One item that a walk of a block map or an extent tree finds. */
export type MappingItem =
  | ({ kind: 'data' } & BlockRun)
  | ({ kind: 'unwritten' } & BlockRun)
  /** Damage hides where these blocks are. */
  | { kind: 'lost'; logical: number; count: number; reason: string }
  /** A block of the map itself. `path` leads to it from the inode's structure. */
  | { kind: 'index'; block: number; label: string; path: StructurePath };

export function checkedRun(geometry: Geometry, kind: 'data' | 'unwritten', run: BlockRun): MappingItem {
  const { logical, count, block } = run;
  if (geometry.holds(block, count)) return { kind, logical, count, block };
  return {
    kind: 'lost',
    logical,
    count,
    reason: `it points to block ${formatCount(block)}, outside the volume’s data`,
  };
}

/** Turns a caught DamageError into the loss of some blocks. */
export function lostRun(error: unknown, logical: number, count: number): MappingItem {
  if (!(error instanceof DamageError)) throw error;
  return { kind: 'lost', logical, count, reason: error.what };
}
