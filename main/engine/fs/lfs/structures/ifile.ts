import { plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { addressOfBlock } from '../content';
import { stateOf, type Table } from '../ifile';
import { BLOCK, ENTRY_SIZE, IFILE_INODE } from '../layout';
import type { LfsMount } from '../mounted';
import { InodeEntry, ORPHAN, Usage } from '../records';
import { inodeStructure } from './inode';
import { pointersOf } from './links';

type Entry = Pick<StructureNode, 'summary' | 'range' | 'fields'>;

/**
 * Builds the node of a table entry. Its fields are the bytes on disk, and its summary is the value after roll-forward.
 * An entry in a hole has no bytes.
 */
function entryOf<T extends object>(
  fs: LfsMount,
  table: Table<T>,
  type: typeof Usage | typeof InodeEntry,
  index: number,
  describe: (entry: T) => string,
): Entry {
  const { block, at } = table.placeOf(index);
  const words = quietly(() => describe(table.get(index))) ?? 'unreadable';
  const summary = table.changed.has(index) ? `${words} (after roll-forward)` : words;
  const address = quietly(() => addressOfBlock(fs.tree.ifile.file, block));
  if (!address) return { summary };
  const offset = address * BLOCK + at;
  return {
    summary,
    range: { offset, length: ENTRY_SIZE },
    fields: () =>
      type.describe(readBytes(fs.tree.blocks.source, offset, ENTRY_SIZE), offset, { pointers: pointersOf(fs) }),
  };
}

export function usageEntry(fs: LfsMount, segment: number): Entry {
  return entryOf(fs, fs.tree.ifile.usage, Usage, segment, (usage) => {
    const state = stateOf(usage);
    if (state !== 'used') return state;
    return `${plural(usage.su_live_blocks, 'live block')}, ${plural(usage.su_live_inodes, 'inode')}`;
  });
}

function inodeEntry(fs: LfsMount, number: number): Entry {
  return entryOf(fs, fs.tree.ifile.inodes, InodeEntry, number, ({ it_address, it_version, it_next }) => {
    if (number <= IFILE_INODE) return 'reserved';
    return it_address === 0 ? 'free' : `version ${it_version}${it_next === ORPHAN ? ', orphan' : ''}`;
  });
}

export function ifileStructure(fs: LfsMount): StructureNode {
  const { usage, inodes } = fs.tree.ifile;
  const tables: StructureNode[] = [
    {
      key: 'usage',
      label: 'Segment usage table',
      summary: plural(usage.count, 'entry', 'entries'),
      children: () => numbered(0, usage.count, (at) => ({ label: `Segment ${at}`, ...usageEntry(fs, at) })),
    },
    {
      key: 'inodes',
      label: 'Inode table',
      summary: plural(inodes.count, 'entry', 'entries'),
      children: () => numbered(0, inodes.count, (at) => ({ label: `Inode ${at}`, ...inodeEntry(fs, at) })),
    },
  ];
  return { ...inodeStructure(fs, IFILE_INODE), key: 'ifile', label: 'Ifile', children: () => listOf(tables) };
}
