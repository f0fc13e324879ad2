import type { CellBlock, CellPart, MapCell } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import type { UsageMap } from '../api/driver';
import type { BlockClass } from './check/block-accounting';
import { CLASS_NAMES, pathOf, rangeOf, type MtMount } from './mounted';

const MAX_CELLS = 16384;
const CLASSES = Object.keys(CLASS_NAMES) as BlockClass[];
/**
 * A cell of several blocks gets the first of these classes that it contains, so that nothing rare or wrong is hidden.
 */
const PRECEDENCE: BlockClass[] = ['contested', 'lost', 'zero', 'directory', 'inode', 'indirect', 'data', 'free'];
const STATES: Partial<Record<BlockClass, CellBlock['state']>> = {
  free: 'unused',
  data: 'live',
  lost: 'unknown',
  contested: 'unknown',
};

function labelOf(blocks: number[]): string {
  const from = formatCount(blocks[0]!);
  return blocks.length === 1 ? `Block ${from}` : `Blocks ${from}–${formatCount(blocks.at(-1)!)}`;
}

function cellOf(mounted: MtMount, blocks: number[]): MapCell {
  const classes = blocks.map((block) => mounted.accounting.classOf(block));
  const countOf = (kind: BlockClass): number => classes.filter((each) => each === kind).length;
  const held = PRECEDENCE.filter((kind) => classes.includes(kind));
  return {
    ...rangeOf(blocks[0]!, blocks.length),
    label: labelOf(blocks),
    values: { class: CLASSES.indexOf(held[0]!), used: 1 - countOf('free') / blocks.length },
    details:
      blocks.length === 1
        ? [{ label: 'Use', value: mounted.describe(blocks[0]!) }]
        : held.map((kind) => ({ label: CLASS_NAMES[kind], value: formatCount(countOf(kind)) })),
  };
}

function partOf(mounted: MtMount, blocks: number[]): CellPart {
  const { accounting } = mounted;
  const blockOf = (block: number): CellBlock => ({
    ...rangeOf(block),
    state: STATES[accounting.classOf(block)] ?? 'metadata',
    label: `Block ${block}: ${mounted.describe(block)}`,
    file: accounting.claims.get(block)?.[0]?.file.inode.block,
    structure: pathOf(block),
  });
  return { ...rangeOf(blocks[0]!, blocks.length), label: labelOf(blocks), blocks: blocks.map(blockOf) };
}

/** The blocks, coloured by their class. */
export function classMap(mounted: MtMount): UsageMap {
  const { present } = mounted.tree.blocks;
  const perCell = 2 ** Math.max(0, Math.ceil(Math.log2(present / MAX_CELLS)));
  const blocksIn = (index: number): number[] =>
    Array.from({ length: Math.min(perCell, present - index * perCell) }, (_, at) => index * perCell + at);
  return {
    key: 'blocks',
    title: perCell === 1 ? 'Blocks' : 'Block ranges',
    count: Math.ceil(present / perCell),
    metrics: [
      { key: 'class', label: 'Block class', kind: 'category', categories: Object.values(CLASS_NAMES) },
      { key: 'used', label: 'Allocated', kind: 'fraction' },
    ],
    marks: [],
    cell: (index) => cellOf(mounted, blocksIn(index)),
    ...(perCell > 1 && { parts: (index: number): CellPart[] => [partOf(mounted, blocksIn(index))] }),
  };
}
