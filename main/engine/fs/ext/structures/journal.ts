import type { FieldView, Link } from '../../../../../shared/model';
import { formatSize, plural } from '../../../../../shared/text';
import { attempt } from '../../../core/errors';
import { quietly } from '../../../core/quietly';
import { array } from '../../../core/struct';
import { namesOf } from '../../../core/struct/names';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { isZero } from '../../../io/blockstore/bytes';
import type { FileSystem } from '../filesystem';
import { Journal } from '../journal';
import { BLOCK_TYPE, BlockTail, Commit, Header, JournalSuperblock, Revoke } from '../journal-records';
import { pendingTransactions, type Transaction } from '../journal-transactions';
import type { StoredBytes } from '../xattr';
import { blockLink, checksums, pointersOf, viewAt } from './links';

const TYPE_NAMES = namesOf(BLOCK_TYPE);

function logLink(journal: Journal, position: number): Link | undefined {
  const offset = position > 0 && position < journal.sb.s_maxlen ? quietly(() => journal.offsetOf(position)) : undefined;
  if (offset === undefined) return undefined;
  return {
    offset,
    length: journal.sb.s_blocksize,
    label: `Journal block ${position}`,
    structure: ['journal', 'blocks', String(position)],
  };
}

function tagFields(journal: Journal, block: StoredBytes, position: number): FieldView[] {
  const sequence = Header.fields.h_sequence.get(block.bytes);
  return journal.tagsOf(block.bytes).flatMap(({ at, target }, index) => {
    const name = `tags[${index}]`;
    const copy = journal.after(position, index + 1);
    return viewAt<unknown>(
      journal.tagType,
      name,
      { ...block, bytes: block.bytes.subarray(0, at + journal.tagSize) },
      at,
      {
        links: { [`${name}.t_blocknr`]: blockLink(journal.fs, target), [`${name}.t_flags`]: logLink(journal, copy) },
        checksums: checksums({ [`${name}.t_checksum`]: quietly(() => journal.copyChecksum(copy, sequence)) }),
      },
    );
  });
}

function blockFields(journal: Journal, position: number): FieldView[] {
  const block = { bytes: journal.read(position), offset: journal.offsetOf(position) };
  const header = journal.headerOf(block.bytes);
  if (!header) return [];
  const sum = journal.checksumOf(block.bytes);
  const context = {
    pointers: { ...pointersOf(journal.fs), log: (value: number) => logLink(journal, value) },
    checksums: checksums({ s_checksum: sum?.expected, t_checksum: sum?.expected, 'h_chksum[0]': sum?.expected }),
  };
  const tail = (): FieldView[] => (sum ? viewAt(BlockTail, '', block, sum.at, context) : []);
  switch (header.h_blocktype) {
    case BLOCK_TYPE.superblock_v1:
    case BLOCK_TYPE.superblock_v2:
      return viewAt(JournalSuperblock, '', block, 0, context);
    case BLOCK_TYPE.descriptor:
      return [...viewAt(Header, '', block, 0), ...tagFields(journal, block, position), ...tail()];
    case BLOCK_TYPE.commit:
      return viewAt(Commit, '', block, 0, context);
    case BLOCK_TYPE.revoke: {
      const list = array(journal.revokedType, quietly(() => journal.revokedBy(block.bytes).length) ?? 0);
      return [...viewAt(Revoke, '', block, 0), ...viewAt(list, 'blocks', block, Revoke.size, context), ...tail()];
    }
    default:
      return viewAt(Header, '', block, 0);
  }
}

function blockStructure(journal: Journal, position: number, copyOf?: number): StructureNode {
  const node = {
    key: String(position),
    label: `Journal block ${position}`,
    fields: () => blockFields(journal, position),
  };
  const bytes = quietly(() => journal.read(position));
  if (!bytes) return { ...node, summary: 'unreadable' };
  const header = journal.headerOf(bytes);
  const plain = copyOf !== undefined ? `copy of block ${copyOf}` : isZero(bytes) ? 'zeros' : 'data';
  const summary = header ? `${TYPE_NAMES[header.h_blocktype] ?? 'unknown'}, transaction ${header.h_sequence}` : plain;
  return { ...node, summary, range: { offset: journal.offsetOf(position), length: bytes.length } };
}

function transactionStructure(
  journal: Journal,
  { sequence, start, length, copies, revoked }: Transaction,
): StructureNode {
  const block = (step: number): StructureNode => {
    const position = journal.after(start, step);
    return blockStructure(journal, position, copies.find((copy) => copy.position === position)?.target);
  };
  return {
    key: String(sequence),
    label: `Transaction ${sequence}`,
    summary: `${plural(copies.length, 'block')}, ${revoked.length} revoked`,
    children: () => numbered(0, length, block),
  };
}

function pendingStructures(journal: Journal): StructureNode[] {
  const nodes: StructureNode[] = [];
  attempt(journal.fs.report, 'journal', () => {
    for (const transaction of pendingTransactions(journal)) nodes.push(transactionStructure(journal, transaction));
  });
  return nodes;
}

function journalParts(journal: Journal): StructureNode[] {
  const count = journal.sb.s_maxlen - 1;
  const blocks: StructureNode = {
    key: 'blocks',
    label: 'Blocks',
    summary: plural(count, 'block'),
    children: () => numbered(1, count, (position) => blockStructure(journal, position)),
  };
  if (journal.sb.s_start === 0) return [blocks];
  return [
    { key: 'pending', label: 'Pending transactions', children: () => listOf(pendingStructures(journal)) },
    blocks,
  ];
}

export function journalStructure(fs: FileSystem): StructureNode {
  const journal = quietly(() => new Journal(fs));
  const node = { key: 'journal', label: 'Journal', fields: () => blockFields(journal ?? new Journal(fs), 0) };
  if (!journal) return { ...node, summary: 'unreadable' };
  return {
    ...node,
    summary: `${formatSize(journal.inode.size)}, ${journal.sb.s_start === 0 ? 'clean' : 'needs recovery'}`,
    range: { offset: journal.offsetOf(0), length: JournalSuperblock.size },
    children: () => listOf(journalParts(journal)),
  };
}
