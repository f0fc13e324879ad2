/* The decoded metadata of one member. */

import { formatSize, plural } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { endOf } from '../../core/ranges';
import { readBytes, type Source } from '../../core/source';
import type { Region, StructureNode } from '../../core/struct/structure';
import { readBadBlocks } from './bad-blocks';
import { BadBlockEntry, BitmapHeader, SECTOR } from './records';
import type { Superblock } from './superblock';

/** The header is padded to this size, and followed by one bit for each of the bitmap's chunks. */
const BITMAP_HEADER_AREA = 256;

function bitmapNode(source: Source, offset: number): StructureNode | undefined {
  const bytes = quietly(() => readBytes(source, offset, BitmapHeader.size));
  const header = bytes && BitmapHeader.read(bytes);
  if (!header || header.magic !== 'bitm' || header.chunksize === 0) return undefined;
  const length = BITMAP_HEADER_AREA + Math.ceil((header.sync_size * SECTOR) / header.chunksize / 8);
  return {
    key: 'bitmap',
    label: 'Write-intent bitmap',
    summary: `one bit for each ${formatSize(header.chunksize)}`,
    range: { offset, length: Math.min(length, source.size - offset) },
    fields: () => BitmapHeader.describe(bytes, offset),
  };
}

function badBlockNode(source: Source, superblock: Superblock): StructureNode | undefined {
  const log = superblock.badBlockLog;
  if (!log || log.offset < 0 || log.length === 0 || endOf(log) > source.size) return undefined;
  const ranges = quietly(() => readBadBlocks(source, superblock));
  return {
    key: 'bad-blocks',
    label: 'Bad-block list',
    summary: ranges ? plural(ranges.length, 'entry', 'entries') : 'unreadable',
    range: { offset: log.offset, length: log.length },
    fields: () =>
      (ranges ?? []).flatMap((range, index) => {
        const name = `entry[${index}]`;
        const offset = log.offset + index * BadBlockEntry.size;
        const meanings = { [name]: `${formatSize(range.length)} at ${range.offset}` };
        const place = { bytes: readBytes(source, offset, BadBlockEntry.size), at: 0, offset };
        return BadBlockEntry.view(name, place, { meanings });
      }),
  };
}

export function memberStructures(source: Source, superblock: Superblock): StructureNode[] {
  const { version, offset, length, isChecksumGood, bitmapOffset, fields } = superblock;
  const summary = `version ${version}, checksum ${isChecksumGood ? 'good' : 'bad'}`;
  return [
    { key: 'sb', label: 'Superblock', summary, range: { offset, length }, fields },
    bitmapOffset === undefined ? undefined : bitmapNode(source, bitmapOffset),
    badBlockNode(source, superblock),
  ].filter((node) => node !== undefined);
}

export function memberRegions(source: Source, superblock: Superblock): Region[] {
  return memberStructures(source, superblock).map(({ key, label, range }) => ({
    ...range!,
    label: `RAID ${label.toLowerCase()}`,
    structure: [key],
  }));
}
