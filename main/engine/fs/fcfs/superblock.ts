/* Finds a volume's geometry from the superblock, from a backup, or failing those from any onode. */

import { DamageError, StrataError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';
import { FcfsGeometry, isValidGeometry } from './geometry';
import { BLOCK_SIZES, conditionOf, ONODE_MAGICS, OnodeHead, seal, SUPER_MAGICS, Superblock, VERSION } from './records';

export interface FcfsHeader {
  geometry: FcfsGeometry;
  label: string;
  version: number;
  /** The block of the superblock that was read. Undefined if none is left. */
  block?: number;
}

/** How many bytes are searched for onodes: in an ordinary probe, and when the user has named the format. */
const REACH = { glance: 32 * 1024, search: 256 * 1024 * 1024 };
const BACKUPS = { glance: 2, search: 64 };
const STEP = 1024 * 1024;
export type Effort = keyof typeof REACH;

export function encodeSuperblock(geometry: FcfsGeometry, label: string, block: number): Buffer {
  const fields = {
    ...geometry.shape,
    version: VERSION,
    group_blocks: geometry.groupBlocks,
    group_count: geometry.groups,
    place: geometry.placeOf(block),
    block,
    index_block: geometry.indexBlock,
    label,
  };
  return seal(Superblock.encode(fields), SUPER_MAGICS);
}

/**
 * Reads a superblock. A copy is accepted only at the block that it records, so a volume stored inside this one is never
 * mistaken for it.
 */
export function superblockAt(source: Source, offset: number): FcfsHeader | undefined {
  const raw = quietly(() => readAvailable(source, offset, Superblock.size));
  if (raw?.length !== Superblock.size || !conditionOf(raw, SUPER_MAGICS)?.sound) return undefined;
  const fields = Superblock.read(raw);
  if (!isValidGeometry(fields) || fields.block * fields.block_size !== offset) return undefined;
  return { geometry: new FcfsGeometry(fields), label: fields.label, version: fields.version, block: fields.block };
}

function* places(source: Source, effort: Effort): Generator<number> {
  yield* [0, ...BLOCK_SIZES];
  for (const size of BLOCK_SIZES) if (source.size >= size) yield (Math.floor(source.size / size) - 1) * size;
  for (let group = 1; group <= BACKUPS[effort]; group++) {
    for (const size of BLOCK_SIZES) yield* [group * 8 * size * size, (group * 8 * size + 1) * size];
  }
}

/** Derives a header from an onode, provided that the onode lies at the block that it records. */
export function onodeAt(source: Source, offset: number): FcfsHeader | undefined {
  const raw = readAvailable(source, offset, Math.max(...BLOCK_SIZES));
  if (raw.length < OnodeHead.size) return undefined;
  const head = OnodeHead.read(raw);
  if (!isValidGeometry(head) || head.block * head.block_size !== offset || raw.length < head.block_size)
    return undefined;
  if (!conditionOf(raw.subarray(0, head.block_size), ONODE_MAGICS)?.sound) return undefined;
  const geometry = new FcfsGeometry(head);
  // If the volume is shorter than its source, the position of its last block is known only now.
  const last = superblockAt(source, geometry.rangeOf(geometry.blocks - 1).offset);
  return last ?? { geometry, label: '', version: head.version };
}

function fromOnodes(source: Source, effort: Effort): FcfsHeader | undefined {
  const end = Math.min(source.size, REACH[effort]);
  for (let start = 0; start < end; start += STEP) {
    const chunk = readAvailable(source, start, Math.min(STEP, end - start));
    for (let at = 0; at + 512 <= chunk.length; at += 512) {
      if (ONODE_MAGICS.first.compare(chunk, at, at + 8) !== 0) continue;
      const header = onodeAt(source, start + at);
      if (header) return header;
    }
  }
  return undefined;
}

function findSuperblock(source: Source, effort: Effort): FcfsHeader | undefined {
  for (const offset of places(source, effort)) {
    const header = superblockAt(source, offset);
    if (header) return header;
  }
  return undefined;
}

export function findHeader(source: Source, effort: Effort): FcfsHeader | undefined {
  return findSuperblock(source, effort) ?? fromOnodes(source, effort);
}

export function requireHeader(source: Source): FcfsHeader {
  const header = findHeader(source, 'search');
  if (!header) throw new DamageError('no FCFS superblock or onode is left');
  if (header.version === VERSION) return header;
  throw new StrataError(
    `this is FCFS version ${header.version}, and Strata reads ${VERSION}; update Strata`,
    'ENOTSUP',
  );
}

/** What is wrong with the copy in `block`, if anything. */
export function superblockFault(source: Source, { geometry, label }: FcfsHeader, block: number): string | undefined {
  const raw = quietly(() => readAvailable(source, geometry.rangeOf(block).offset, Superblock.size));
  if (!raw) return 'the drive cannot read it';
  if (raw.length < Superblock.size) return 'it lies past the end of the image';
  if (raw.equals(encodeSuperblock(geometry, label, block))) return undefined;
  const condition = conditionOf(raw, SUPER_MAGICS);
  if (!condition) return 'it is overwritten: neither of its magics is left';
  return condition.fault ?? 'it disagrees with the volume, or is marked for another place';
}

export function superblockName(geometry: FcfsGeometry, block: number): string {
  if (block === geometry.origin) return 'superblock';
  return `backup superblock ${block === geometry.blocks - 1 ? 'in the last block' : `of group ${geometry.groupOf(block)}`}`;
}
