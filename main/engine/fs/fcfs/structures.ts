import type { FieldView, Link, StructurePath } from '../../../../shared/model';
import { formatSize, plural } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { readAvailable, readBytes } from '../../core/source';
import { leafView } from '../../core/struct';
import { listOf, numbered, type StructureList, type StructureNode } from '../../core/struct/structure';
import { clearRuns } from '../common/usage';
import { OnodeCursor, readOnode, type Onode } from './onode';
import {
  BlockRun,
  checksumOf,
  conditionOf,
  ForkHead,
  IndexEntry,
  MoreHead,
  ONODE_MAGICS,
  OnodeHead,
  SUPER_MAGICS,
  Superblock,
  Tail,
} from './records';
import { hasPrevious, revisionsOf } from './revisions';
import { HOLE, slice, type Run } from './runs';
import type { FcfsState } from './state';

export function onodePath({ number, revision }: Onode): StructurePath {
  return number === 0 ? ['index'] : ['onodes', String(number), String(revision)];
}

function blockBytes({ source, geometry }: FcfsState, block: number): Buffer {
  return readBytes(source, block * geometry.blockSize, geometry.blockSize);
}

function runLink({ geometry }: FcfsState, run: Run): Link {
  const label = run.count === 1 ? `Block ${run.first}` : `Blocks ${run.first}–${run.first + run.count - 1}`;
  return { ...geometry.rangeOf(run), label };
}

function superblockNode({ source, geometry }: FcfsState, key: string, label: string, block: number): StructureNode {
  const { offset } = geometry.rangeOf(block);
  const raw = (): Buffer => readBytes(source, offset, Superblock.size);
  const index = (): Link => ({ ...geometry.rangeOf(geometry.indexBlock), label: 'Onode index', structure: ['index'] });
  return {
    key,
    label,
    range: { offset, length: Superblock.size },
    get summary(): string | undefined {
      const condition = conditionOf(readAvailable(source, offset, Superblock.size), SUPER_MAGICS);
      return condition ? condition.fault : 'missing';
    },
    fields: () =>
      Superblock.describe(raw(), offset, { checksums: { checksum: checksumOf(raw()) }, pointers: { index } }),
  };
}

function bitmapFields(state: FcfsState, group: number): FieldView[] {
  const { first, count } = state.geometry.group(group);
  const { offset } = state.geometry.bitmapRange(group);
  const bytes = blockBytes(state, first + 1);
  const fields: FieldView[] = [];
  for (let at = 0; at * 8 < count; at += 32) {
    const end = Math.min(count, at * 8 + 256);
    const free = [...clearRuns(bytes, at * 8, end)].reduce((sum, run) => sum + run.count, 0);
    const meaning = `blocks ${first + at * 8}–${first + end - 1}: ${free} free`;
    const value = bytes.toString('hex', at, at + 32).replace(/..(?!$)/g, '$& ');
    const field = { length: 32, type: 'bytes[32]', value, meaning };
    fields.push(...leafView(`bits[${at / 32}]`, { bytes, at, offset: offset + at }, {}, field));
  }
  return fields;
}

function groupNode(state: FcfsState, group: number): Omit<StructureNode, 'key'> {
  const run = state.geometry.group(group);
  const bitmap = { key: 'bitmap', label: 'Block bitmap', range: state.geometry.bitmapRange(group) };
  return {
    label: `Group ${group}`,
    summary: plural(run.count, 'block'),
    range: state.geometry.rangeOf(run),
    children: () =>
      listOf([
        ...(group > 0 ? [superblockNode(state, 'sb', 'Backup superblock', run.first)] : []),
        { ...bitmap, fields: () => bitmapFields(state, group) },
      ]),
  };
}

/** The fields of a block of an onode, around those of its forks. */
function pageFields(
  state: FcfsState,
  block: number,
  isFirst: boolean,
  body: FieldView[],
  previous?: Link,
): FieldView[] {
  const bytes = blockBytes(state, block);
  const { offset, length } = state.geometry.rangeOf(block);
  const at = length - Tail.size;
  return [
    ...(isFirst ? OnodeHead : MoreHead).describe(bytes, offset, { pointers: { previous: () => previous } }),
    ...body,
    ...Tail.view('tail', { bytes, at, offset: offset + at }, { checksums: { 'tail.checksum': checksumOf(bytes) } }),
  ];
}

function bodyFields(state: FcfsState, onode: Onode, page: number): FieldView[] {
  const bytes = blockBytes(state, onode.blocks[page]!);
  const { offset } = state.geometry.rangeOf(onode.blocks[page]!);
  const cursor = new OnodeCursor(bytes.length);
  const fields: FieldView[] = [];
  onode.forks.forEach(({ runs }, fork) => {
    let at = cursor.take(ForkHead.size);
    if (cursor.page === page) fields.push(...ForkHead.view(`forks[${fork}]`, { bytes, at, offset: offset + at }, {}));
    runs.forEach((run, index) => {
      at = cursor.take(BlockRun.size);
      if (cursor.page !== page) return;
      const name = `forks[${fork}].runs[${index}]`;
      const start = `${name}.start`;
      const context =
        run.first === HOLE ? { meanings: { [start]: 'sparse' } } : { links: { [start]: runLink(state, run) } };
      fields.push(...BlockRun.view(name, { bytes, at, offset: offset + at }, context));
    });
  });
  return fields;
}

function revisionNode(state: FcfsState, onode: Onode, earlier?: Onode): StructureNode {
  const { geometry } = state;
  const { blocks, revision, change, useCount, forks } = onode;
  const previous = earlier && {
    ...geometry.rangeOf(earlier.blocks[0]!),
    label: `Revision ${earlier.revision}`,
    structure: onodePath(earlier),
  };
  const page = (index: number): Omit<StructureNode, 'key'> => ({
    label: `Continuation ${index}`,
    range: geometry.rangeOf(blocks[index]!),
    fields: () => pageFields(state, blocks[index]!, index === 0, bodyFields(state, onode, index), previous),
  });
  return {
    ...page(0),
    key: String(revision),
    label: `Revision ${revision}`,
    summary: onode.fault ?? `change ${change}, ${useCount > 0 ? formatSize(forks[0]!.size) : 'deleted'}`,
    ...(blocks.length > 1 && { children: () => numbered(1, blocks.length - 1, page) }),
  };
}

/** Builds the node of an invalid onode, which still shows the fields in its block. */
function brokenNode(state: FcfsState, key: string, label: string, block: number): StructureNode {
  const { offset, length } = state.geometry.rangeOf(block);
  const summary = conditionOf(readAvailable(state.source, offset, length), ONODE_MAGICS)?.fault ?? 'damaged';
  return { key, label, summary, range: { offset, length }, fields: () => pageFields(state, block, true, []) };
}

function objectNode(state: FcfsState, number: number, block: number): StructureNode {
  const [key, label] = [String(number), `Onode ${number}`];
  const onode = quietly(() => readOnode(state, block, number));
  if (!onode) return brokenNode(state, key, label, block);
  const horizon = state.index?.onode.horizon ?? onode.horizon;
  const chain = (): Onode[] => revisionsOf(state, onode, horizon, state.report);
  const newest = revisionNode(state, onode, hasPrevious(onode, horizon) ? chain()[1] : undefined);
  const children = (): StructureList =>
    listOf(chain().map((each, index, all) => revisionNode(state, each, all[index + 1])));
  return { ...newest, key, label, children };
}

function entryNode(state: FcfsState, index: Onode, number: number, block: number): StructureNode {
  const { geometry, source } = state;
  const at = number * IndexEntry.size;
  const page = Math.floor(at / geometry.blockSize);
  const offset = slice(index.forks[0]!.runs, page, page + 1)[0]!.first * geometry.blockSize + (at % geometry.blockSize);
  const link = { ...geometry.rangeOf(block), label: `Onode ${number}`, structure: ['onodes', String(number)] };
  return {
    key: String(number),
    label: `Entry ${number}`,
    range: { offset, length: IndexEntry.size },
    fields: () =>
      IndexEntry.describe(readBytes(source, offset, IndexEntry.size), offset, { links: { 'onode.start': link } }),
  };
}

export function volumeNode(state: FcfsState): StructureNode {
  const { geometry, index } = state;
  let known: [number, number][] | undefined;
  const perEntry = (make: (number: number, block: number) => StructureNode): StructureList => {
    const entries = (known ??= [...state.catalog.entries(state.report)]);
    return {
      count: entries.length,
      at: (position) => make(...entries[position]!),
      indexOf: (key) => entries.findIndex(([number]) => String(number) === key),
    };
  };
  const nodes = (): StructureNode[] => [
    superblockNode(state, 'sb', 'Superblock', geometry.origin),
    {
      key: 'groups',
      label: 'Allocation groups',
      summary: plural(geometry.groups, 'group'),
      children: () => numbered(0, geometry.groups, (group) => groupNode(state, group)),
    },
    index
      ? { ...revisionNode(state, index.onode), key: 'index', label: 'Onode index' }
      : brokenNode(state, 'index', 'Onode index', geometry.indexBlock),
    ...(index
      ? [
          {
            key: 'entries',
            label: 'Index entries',
            children: () => perEntry((...entry) => entryNode(state, index.onode, ...entry)),
          },
        ]
      : []),
    { key: 'onodes', label: 'Onodes', children: () => perEntry((...entry) => objectNode(state, ...entry)) },
    superblockNode(state, 'last', 'Backup superblock in the last block', geometry.blocks - 1),
  ];
  const range = geometry.rangeOf({ first: 0, count: geometry.blocks });
  return { key: 'fcfs', label: 'FCFS volume', range, children: () => listOf(nodes()) };
}
