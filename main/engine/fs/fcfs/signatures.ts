/* Each record is found by its first magic, and by its second where the first is gone. */

import { formatSize } from '../../../../shared/text';
import type { Finding, Signature } from '../../core/signature';
import { readBytes, type Source } from '../../core/source';
import { isValidGeometry } from './geometry';
import {
  BLOCK_SIZES,
  conditionOf,
  MAX_ONODE,
  ONODE_MAGICS,
  OnodeHead,
  PLACE,
  SUPER_MAGICS,
  Superblock,
  Tail,
  type RecordCondition,
} from './records';

function finding(what: string, length: number, { fault }: RecordCondition): Finding {
  return { length, description: fault ? `${what}; ${fault}` : what, state: fault ? 'partial' : 'intact' };
}

function superblock(source: Source, start: number, byFirst: boolean): Finding | undefined {
  const raw = readBytes(source, start, Superblock.size);
  const condition = conditionOf(raw, SUPER_MAGICS);
  if (condition?.hasFirst !== byFirst) return undefined;
  const fields = Superblock.read(raw);
  if (!isValidGeometry(fields)) {
    // With the fields overwritten, only the zeros before the second magic distinguish a superblock from text that
    // mentions the magic.
    const isPadded = !byFirst && fields.reserved.subarray(-16).every((byte) => byte === 0);
    return isPadded ? finding('FCFS superblock', raw.length, condition) : undefined;
  }
  const role = fields.place === PLACE.primary ? 'superblock' : 'backup superblock';
  const size = formatSize(fields.block_count * fields.block_size);
  return finding(`FCFS ${role} for block ${fields.block} of a volume of ${size}`, raw.length, condition);
}

function onodeByHead(source: Source, start: number): Finding | undefined {
  const head = OnodeHead.readFrom(source, start);
  if (!isValidGeometry(head)) return undefined;
  const condition = conditionOf(readBytes(source, start, head.block_size), ONODE_MAGICS)!;
  return finding(`FCFS onode ${head.onode_num}, revision ${head.onode_revision}`, head.block_size, condition);
}

/** The tail does not give the block size, so the hit covers the last 512 bytes, which is the smallest block size. */
function onodeByTail(source: Source, start: number): Finding | undefined {
  const end = start + 512;
  const tail = Tail.readFrom(source, end - Tail.size);
  if (tail.onode_num > MAX_ONODE || tail.block < 2 || tail.block > 2 ** 40) return undefined;
  const hasHead = BLOCK_SIZES.some((size) => {
    if (size > end) return false;
    const raw = readBytes(source, end - size, OnodeHead.size);
    return ONODE_MAGICS.first.compare(raw, 0, 8) === 0 && OnodeHead.fields.block_size.get(raw) === size;
  });
  if (hasHead) return undefined;
  const description = `The end of FCFS onode ${tail.onode_num}; it is partly overwritten: only its second magic is left`;
  return { length: 512, description, state: 'partial' };
}

const SUPER = { type: 'fcfs-superblock', kind: 'structure' } as const;
const ONODE = { type: 'fcfs-onode', kind: 'structure' } as const;

export const signatures: readonly Signature[] = [
  { ...SUPER, magic: SUPER_MAGICS.first, magicOffset: 0, examine: (source, start) => superblock(source, start, true) },
  {
    ...SUPER,
    magic: SUPER_MAGICS.last,
    magicOffset: 504,
    examine: (source, start) => superblock(source, start, false),
  },
  { ...ONODE, magic: ONODE_MAGICS.first, magicOffset: 0, examine: onodeByHead },
  { ...ONODE, magic: ONODE_MAGICS.last, magicOffset: 504, examine: onodeByTail },
];
