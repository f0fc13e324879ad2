import type { ByteRange, FieldView, Link } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { crc32 } from '../../../core/checksum/crc32';
import { quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { bytes as raw, text, u64 } from '../../../core/struct';
import { listOf, numbered, type StructureList, type StructureNode } from '../../../core/struct/structure';
import { decodeUtf8 } from '../../api/names';
import { blockRange } from '../content';
import { BLOCK, INODE_SIZE, segmentOf } from '../layout';
import { isBlockLive } from '../liveness';
import type { LfsMount } from '../mounted';
import {
  counterOf,
  dataChecksum,
  describedBlocks,
  hasFlag,
  readBody,
  TRAILER,
  trailerChecksums,
  type DescribedBlock,
  type PartialSegment,
} from '../partial';
import { Extension, Finfo, Jline, Summary } from '../records';
import { inodeCopyStructure } from './inode';
import { blockLink, fieldAt, pointersOf, versionLink } from './links';
import { extensionRange, finfoRanges, journalRanges, summaryRange, type JournalRange } from './locate';

type Part = Omit<StructureNode, 'key'>;

const Index = u64();

function read(fs: LfsMount, { offset, length }: ByteRange): { bytes: Buffer; offset: number } {
  return { bytes: readBytes(fs.tree.blocks.source, offset, length), offset };
}

/** Whether it is left from an earlier use of its segment, or from a commit that a crash cut short. */
function isStale({ tree, state }: LfsMount, partial: PartialSegment): boolean {
  const usage = quietly(() => tree.ifile.usage.get(segmentOf(partial.start)));
  return (
    partial.extension.x_serial > state.head.serial || (usage !== undefined && usage.su_counter !== counterOf(partial))
  );
}

function trailerFields(
  fs: LfsMount,
  partial: PartialSegment,
  type: typeof Summary | typeof Extension,
  range: ByteRange,
): FieldView[] {
  const { source } = fs.tree.blocks;
  const body = readBody(source, partial);
  const sums = { data_checksum: dataChecksum(body), x_body_checksum: crc32(body) };
  const trailer = readBytes(source, partial.end * BLOCK - TRAILER, TRAILER);
  // A stale body may have been overwritten, which is not damage.
  const reused = isStale(fs, partial) && sums.x_body_checksum !== partial.extension.x_body_checksum;
  const meaning = reused ? 'its blocks are no longer as written' : undefined;
  return type.describe(read(fs, range).bytes, range.offset, {
    pointers: pointersOf(fs),
    checksums: { ...trailerChecksums(trailer), ...(!reused && sums) },
    meanings: { data_checksum: meaning, x_body_checksum: meaning },
  });
}

function finfoList(fs: LfsMount, partial: PartialSegment): StructureList {
  const ranges = finfoRanges(fs, partial);
  const indicesIn = ({ length }: ByteRange): number => Math.floor((length - Finfo.size) / 8);
  return numbered(0, ranges.length, (number) => {
    const range = ranges[number]!;
    const record = read(fs, range);
    const { ino, version, indirect_block_count } = Finfo.read(record.bytes);
    const fields = (): FieldView[] => {
      const first = ranges.slice(0, number).reduce((address, one) => address + indicesIn(one), partial.start);
      const indices = Array.from({ length: indicesIn(range) }, (_, item) => {
        const name = item < indirect_block_count ? `indirect[${item}]` : `data[${item - indirect_block_count}]`;
        return fieldAt(Index, name, record, Finfo.size + item * 8, { links: { [name]: blockLink(fs, first + item) } });
      });
      const links = { ino: versionLink(fs, ino, version) };
      return [...Finfo.describe(record.bytes, range.offset, { links }), ...indices.flat()];
    };
    return { label: `Finfo ${number}`, summary: `inode ${ino}, ${plural(indicesIn(range), 'block')}`, range, fields };
  });
}

function jlineStructure(fs: LfsMount, { line, ...range }: JournalRange): Part {
  if (!line) {
    const fields = (): FieldView[] => fieldAt(raw(range.length), 'bytes', read(fs, range), 0);
    return { label: 'Part of a line', summary: 'it is not whole in this partial segment', range, fields };
  }
  const [name, second] = line.names;
  const fields = (): FieldView[] => {
    const record = read(fs, range);
    const links = line.inodes.map((number, at): [string, Link | undefined] => [
      `inode[${at}]`,
      versionLink(fs, number, line.versions[at]!),
    ]);
    return [
      ...Jline.describe(record.bytes, range.offset, { links: Object.fromEntries(links) }),
      ...fieldAt(text(name.length), 'name[0]', record, Jline.size),
      ...(second.length > 0 ? fieldAt(text(second.length), 'name[1]', record, Jline.size + name.length) : []),
    ];
  };
  const names = line.names.filter(({ length }) => length > 0).map((one) => decodeUtf8(one));
  return { label: line.operation, summary: names.join(' → '), range, fields };
}

function blockStructure(fs: LfsMount, block: DescribedBlock): Part {
  const live = quietly(() => isBlockLive(fs.tree, block));
  const what = `${block.indirect ? 'indirect block' : 'block'} ${block.index} of inode ${block.ino}`;
  const state = live === undefined ? '' : live ? ', live' : ', not current';
  return { label: `Block ${block.address}`, summary: what + state, range: blockRange(block.address) };
}

function partsOf(fs: LfsMount, partial: PartialSegment): StructureNode[] {
  const { start, summary, extension } = partial;
  const list = (
    key: string,
    label: string,
    block: number,
    length: number,
    children: () => StructureList,
  ): StructureNode[] => (length > 0 ? [{ key, label, range: { offset: block * BLOCK, length }, children }] : []);
  const record = (
    key: string,
    label: string,
    type: typeof Summary | typeof Extension,
    range: ByteRange,
  ): StructureNode => ({
    key,
    label,
    range,
    fields: () => trailerFields(fs, partial, type, range),
  });
  return [
    record('summary', 'Summary', Summary, summaryRange(partial)),
    record('extension', 'Summary extension', Extension, extensionRange(partial)),
    ...list('finfos', 'Finfos', summary.finfos_block, extension.x_finfo_bytes, () => finfoList(fs, partial)),
    ...list('inodes', 'Inodes', summary.inodes_block, summary.inodes_count * INODE_SIZE, () =>
      numbered(0, summary.inodes_count, (at) => inodeCopyStructure(fs, summary.inodes_block * BLOCK + at * INODE_SIZE)),
    ),
    ...list('jlines', 'Journal', summary.journal_block, extension.x_journal_bytes, () => {
      const pieces = journalRanges(fs, partial);
      return numbered(0, pieces.length, (at) => jlineStructure(fs, pieces[at]!));
    }),
    ...list('blocks', 'Blocks', start, (summary.inodes_block - start) * BLOCK, () => {
      const blocks = [...describedBlocks(fs.tree.blocks.source, partial)];
      return numbered(start, blocks.length, (address) => blockStructure(fs, blocks[address - start]!));
    }),
  ];
}

export function partialStructure(fs: LfsMount, partial: PartialSegment, index: number): Part {
  const { start, end, extension } = partial;
  const phantom = hasFlag(partial, 'phantom');
  const words = [
    plural(end - start, 'block'),
    hasFlag(partial, 'sync') && `ends sync ${extension.x_sync}`,
    hasFlag(partial, 'cleaner') && 'by the cleaner',
    isStale(fs, partial) && 'not part of the log',
  ];
  return {
    label: phantom ? 'Phantom segment' : `Partial segment ${index}`,
    summary: words.filter(Boolean).join(', '),
    range: blockRange(start, end - start),
    children: () => listOf(partsOf(fs, partial)),
  };
}
