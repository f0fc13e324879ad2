import type { FieldView, Link, StructurePath } from '../../../../../shared/model';
import { quietly } from '../../../core/quietly';
import type { FieldType, ViewContext } from '../../../core/struct';
import { blockRange } from '../content';
import { BLOCK, IFILE_INODE, INODE_SIZE, SEGMENT, segmentOf } from '../layout';
import { isLive, type LfsMount } from '../mounted';
import { Inode } from '../records';
import { inodePath, segmentPath } from './paths';

/** Returns the structure path of the record at a byte offset in a partial segment's body. */
function recordAt(fs: LfsMount, offset: number): StructurePath | undefined {
  const address = Math.floor(offset / BLOCK);
  const segment = segmentOf(address);
  const partials = (isLive(fs) && quietly(() => fs.archive.partials(segment))) || [];
  const index = partials.findIndex(({ start, summary }) => start <= address && address <= summary.finfos_block);
  const summary = partials[index]?.summary;
  if (!summary) return undefined;
  if (address < summary.inodes_block) return segmentPath(segment, index, 'blocks', address);
  const inode = Math.floor((offset - summary.inodes_block * BLOCK) / INODE_SIZE);
  if (inode < summary.inodes_count) return segmentPath(segment, index, 'inodes', inode);
  if (address < summary.finfos_block)
    return segmentPath(segment, index, address < summary.journal_block ? 'inodes' : 'jlines');
  return segmentPath(segment, index, summary.finfos_count > 0 ? 'finfos' : 'summary');
}

export function blockLink(fs: LfsMount, address: number, known?: StructurePath): Link | undefined {
  if (address === 0 || address >= fs.tree.blocks.count) return undefined;
  const structure = known ?? recordAt(fs, address * BLOCK);
  return { ...blockRange(address), label: `Block ${address}`, ...(structure && { structure }) };
}

/** Returns an inode's address: 0 if it is not in use, and undefined if the table cannot be read. */
export function addressOfInode({ tree }: LfsMount, number: number): number | undefined {
  return number === IFILE_INODE ? tree.ifile.file.address : quietly(() => tree.ifile.inodes.get(number).it_address);
}

function inodeLink(fs: LfsMount, number: number): Link | undefined {
  const offset = addressOfInode(fs, number);
  return offset ? { offset, length: INODE_SIZE, label: `Inode ${number}`, structure: inodePath(number) } : undefined;
}

/** Links to an inode only while its version matches, since a reused number refers to another file. */
export function versionLink(fs: LfsMount, number: number, version: number): Link | undefined {
  return quietly(() => fs.tree.file(number).inode.i_version) === version ? inodeLink(fs, number) : undefined;
}

function inodeCopyLink(fs: LfsMount, offset: number): Link | undefined {
  const { blocks } = fs.tree;
  if (offset === 0 || offset >= blocks.count * BLOCK) return undefined;
  const number = quietly(() => Inode.read(blocks.get(Math.floor(offset / BLOCK)), offset % BLOCK).i_ino);
  if (number !== undefined && addressOfInode(fs, number) === offset) return inodeLink(fs, number);
  const structure = recordAt(fs, offset);
  return { offset, length: INODE_SIZE, label: 'An inode', ...(structure && { structure }) };
}

export function pointersOf(fs: LfsMount): NonNullable<ViewContext['pointers']> {
  return {
    block: (address) => blockLink(fs, address),
    inodeAddress: (offset) => inodeCopyLink(fs, offset),
    segment: (segment) =>
      segment > 0 && segment < fs.tree.blocks.segmentCount
        ? { offset: segment * SEGMENT, length: SEGMENT, label: `Segment ${segment}`, structure: segmentPath(segment) }
        : undefined,
  };
}

/** Describes an extra field that lies `at` bytes into a record, such as a name or an item of a list. */
export function fieldAt<T>(
  type: FieldType<T>,
  name: string,
  record: { bytes: Buffer; offset: number },
  at: number,
  context: ViewContext = {},
): FieldView[] {
  return type.view(name, { bytes: record.bytes, at, offset: record.offset + at }, context);
}
