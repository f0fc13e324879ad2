import type { StructurePath } from '../../../../../shared/model';

/* Where each record is in the structure tree. */

type Key = string | number;

function pathOf(...keys: Key[]): StructurePath {
  return keys.map(String);
}

export function copyPath(copy: number): StructurePath {
  return pathOf('copies', copy);
}

/**
 * Below a segment comes a partial segment's place in `partialsOf`, and below that `summary`, `extension`,
 * `finfos/N`, `inodes/N`, `jlines/N` (each from 0) and `blocks/ADDRESS`.
 */
export function segmentPath(segment: number, ...below: Key[]): StructurePath {
  return pathOf('segs', segment, ...below);
}

/** Below an inode come `indirect/INDEX` and `dir/BLOCK/BYTE`. */
export function inodePath(number: number, ...below: Key[]): StructurePath {
  return pathOf('inodes', number, ...below);
}

export function tablePath(table: 'usage' | 'inodes', index: number): StructurePath {
  return pathOf('ifile', table, index);
}

export function snapshotPath(index: number): StructurePath {
  return pathOf('snapshots', index);
}
