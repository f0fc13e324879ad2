import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import type { Region, StructureNode } from '../../core/struct/structure';

/** Four times what Linux takes. Each costs a probe of every format. */
export const MAX_PARTITIONS = 1024;

export interface Partition {
  /** As Linux numbers it: a GPT slot, 1 to 4 for MBR primaries, from 5 for logicals. */
  number: number;
  offset: number;
  size: number;
  /** "Linux filesystem", "EFI System". */
  type: string;
  name?: string;
}

export interface PartitionTable {
  readonly scheme: 'mbr' | 'gpt';
  readonly sectorSize: number;
  /** Those that can hold data: no empty, extended or protective entries. */
  readonly partitions: readonly Partition[];
  details(): Property[];
  /** Top-level nodes of the disk's structure tree, where its paths start. */
  structures(): StructureNode[];
  regions(range: ByteRange): Iterable<Region>;
  records(range: ByteRange): Iterable<StructurePath>;
}
